"""What a whole run must have reached. Two binaries that refuse every step would agree, and prove nothing."""

from collections import Counter

REQUIRED = {
    "command": """approve audit bundle cases check checkpoint constituents decide demo divisors explain export impact
        import indices init judge keygen levels live log notice prove publish reconcile report review status tail
        verify""",
    "exit status": "0 1 2 3",
    "action": "split scrip rights capital_repayment spinoff distribution merger conversion delist suspend resume",
    "event": "policies reviews launches levels publications cases supersessions proposals decisions notices",
    "late": "securities prices fx shares floats dividends actions members taxes indices judgements reviews",
    "judgement": "price disregard status closure nationality review payment-cycle complaint answer evaluation withdraw",
    "case": "open restated forward rejected superseded",
    "verdict": "restate forward refer",
    "sequel": "approve forward reject restate notice import publish",
}
ALSO_REQUIRED = [
    "snapshots",
    "a later effective date",
    "a ledger of this tree",
    "sequel send again",
    "sequel restate a case fixed forward",
]


def missed(reached: Counter[str]) -> list[str]:
    required = [f"{group} {name}" for group, names in REQUIRED.items() for name in names.split()]
    return [item for item in required + ALSO_REQUIRED if not reached[item]]
