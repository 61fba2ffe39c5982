"""The space of properties: F-Miner (Jeh and Widom, 2004). No query and no driver."""
