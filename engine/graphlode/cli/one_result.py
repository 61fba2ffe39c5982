"""`graphlode show RUN ID`"""

import graphlode
from graphlode.cli import display, rule_tables
from graphlode.cli.common import Output
from graphlode.errors import unknown
from graphlode.results.named import (
    ids_in_prediction,
    ids_in_rows,
    named_prediction,
    named_row,
    names_of,
)
from graphlode.wording import counted


def show_result(run: "graphlode.Run", id: str, top: int) -> Output:
    if run.miner == "properties":
        sides = [side for one in run.implications for side in (one.antecedent, one.consequent)]
        for formula in (*run.formulas, *run.frequent_properties, *sides):
            if formula.id == id:
                return _formula(run, formula, top)
        raise unknown(f"formula in {run.id} with the id", id, ())
    if id.startswith("p"):  # a pattern's id is hexadecimal
        for prediction in run._predictions():
            if prediction.id == id:
                return _prediction(run, prediction)
        raise unknown(f"stored prediction in {run.id} with the id", id, ())
    return _pattern_or_rule(run, run.result(id), top)


def _pattern_or_rule(
    run: "graphlode.Run", result: "graphlode.MinedPattern | graphlode.MinedRule", top: int
) -> Output:
    is_rule = isinstance(result, graphlode.MinedRule)
    pattern = result.whole if isinstance(result, graphlode.MinedRule) else result
    instances = run.instances(result)
    names = names_of(ids_in_rows(instances), run.names) if instances else {}
    shape = ("text", "vertices", "edges", "steps")
    facts = {key: value for key, value in result.to_dict().items() if key not in shape}
    under_it = [rule for rule in run.rules if rule.under == result.id]
    graphs = {} if pattern.graphs is None else {"graphs": pattern.graphs}

    def as_text() -> None:
        display.say(result.text)
        display.say()
        if isinstance(result, graphlode.MinedRule):
            rule_tables.one_rule(run, result, under_it, top)
        else:
            display.table(["run", *facts], [{"run": run.id, **facts}])
        if instances:
            display.say()
            display.say(f"Stored instances ({len(instances):,}):")
            rows = (named_row(row, names) for row in instances[: top or None])
            display.table(instances._columns[1:], rows)
        display.say()
        display.say("To list every embedding:")
        for line in pattern.cypher.split("\n"):
            display.say(line)

    described = result.to_dict() | {"cypher": pattern.cypher} | graphs
    kind = "rule" if is_rule else "pattern"
    return Output(
        lambda: {"run": run.id, kind: described, "instances": list(instances), "names": names},
        as_text,
    )


def _formula(run: "graphlode.Run", formula: "graphlode.Formula", top: int) -> Output:
    names = names_of(formula.objects, run.names)

    def as_text() -> None:
        display.say(formula.text)
        display.say()
        facts = {"run": run.id} | formula.to_dict()
        display.table(["run", "id", "support", "depth", "importance"], [facts])
        display.say()
        objects = [names.get(id, id) for id in formula.objects[: top or None]]
        shown = ", ".join(objects) + ", ..." * (0 < top < formula.support)
        display.say(f"It holds for {counted(formula.support, 'object')}: {shown}")
        display.say()
        display.say("To list them:")
        for line in formula.cypher.split("\n"):
            display.say(line)

    return Output(lambda: {"run": run.id, "formula": formula.to_dict(), "names": names}, as_text)


def _prediction(
    run: "graphlode.Run", prediction: "graphlode.PredictedLink | graphlode.PredictedValue"
) -> Output:
    names = names_of(ids_in_prediction(prediction), run.names)

    def as_text() -> None:
        facts = {"run": run.id} | named_prediction(prediction, names)
        display.table([key for key in facts if key != "because"], [facts])
        for reason in prediction.because:
            witness = ", ".join(map(" = ".join, named_row(reason.witness, names).items()))
            display.say()
            display.say(f"by {reason.rule}: {reason.text}")
            display.say(f"{rule_tables.reason_counts(reason)}; here {witness}")

    return Output(
        lambda: {"run": run.id, "prediction": prediction.to_dict(), "names": names}, as_text
    )
