"""Write examples/payments: made-up accounts, and payments among them. None of it is real.

Most payments are random, and some accounts are far busier than others. Rings are planted: three
accounts pass a large sum round within a day. Four in five of their members are flagged, and so are
a few other accounts.

    python examples/make_payments.py [FOLDER]
"""

import csv
import random
import sys
from datetime import datetime, timedelta
from pathlib import Path

ACCOUNTS, PAYMENTS, RINGS, HOURS = 1_000, 2_000, 25, 60 * 24


def main(folder: Path, seed: int = 1) -> None:
    chance = random.Random(seed)
    accounts = [f"acc{number}" for number in range(ACCOUNTS)]
    busy = [min(chance.paretovariate(2), 15) for _ in accounts]
    pairs = (chance.choices(accounts, busy, k=2) for _ in range(PAYMENTS))
    payments = [
        (chance.uniform(0, HOURS), payer, payee, round(chance.lognormvariate(4, 1)) + 1)
        for payer, payee in pairs
        if payer != payee
    ]
    members = chance.sample(accounts, 3 * RINGS)
    for first in range(0, len(members), 3):
        ring, hour = members[first : first + 3], chance.uniform(0, HOURS)
        amount = chance.randrange(2_000, 9_000)
        for step, payer in enumerate(ring):
            hour += chance.uniform(1, 8)
            payments.append((hour, payer, ring[(step + 1) % 3], amount - 50 * step))
    start = datetime(2025, 1, 6)
    tables = {
        "nodes": [
            ("id", "label", "flagged"),
            *(
                (
                    one,
                    "Account",
                    "yes" if chance.random() < (0.8 if one in members else 0.02) else "no",
                )
                for one in accounts
            ),
        ],
        "edges": [
            ("source", "target", "label", "amount", "time"),
            *(
                (payer, payee, "PAYS", amount, f"{start + timedelta(hours=hour):%Y-%m-%d %H:%M}")
                for hour, payer, payee, amount in sorted(payments)
            ),
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("payments"))
