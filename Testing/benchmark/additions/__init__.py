"""What each addition to a paper buys. Each method's file has `table(data)`, which gives its page's table."""

from dataclasses import dataclass


def without(kind, *additions, **values):
    """Parameters of class `kind` with these additions off and the others on."""

    @dataclass(frozen=True, kw_only=True)
    class Reduced(kind):
        def adds(self, addition):
            return addition not in additions

    return Reduced(**values)


def markdown(columns, rows):
    """A table whose numbers have three decimals."""
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(
        "| " + " | ".join(f"{c:.3f}" if isinstance(c, float) else c for c in line) + " |" for line in lines
    )
