"""A random part as a graph: from independent draws and the settings to each requirement."""

from collections.abc import Iterable

from yieldopt._errors import ProblemError
from yieldopt._formulas.formula import Scope
from yieldopt._formulas.graph import Graph, Node, scalar_values, walk
from yieldopt._problem.scores import DrawnScore, Score
from yieldopt._problem.statement import Statement


class Part:
    """With `any_draws`, an independent variable may start from a uniform, which is faster.

    Without, every leaf is a standard normal: the space that estimators and optimisers work in.
    """

    def __init__(self, statement: Statement, *, any_draws: bool = False) -> None:
        self._statement = statement
        self.graph = graph = Graph()
        self.settings = {
            name: graph.node("setting", value=i) for i, name in enumerate(statement.settings)
        }
        outputs = statement.binding.model.outputs if statement.binding else ()
        barred = {
            name: f"{name!r} varies from part to part, and only settings and numbers may stand here"
            for name in (*statement.variables, *outputs)
            if name not in self.settings
        }
        of_settings = Scope(graph, self.settings, statement.derived, barred)

        normals = {n: graph.node("normal", value=i) for i, n in enumerate(statement.variables)}
        scores = {name: (DrawnScore if any_draws else Score)(z) for name, z in normals.items()}
        for group in statement.groups:
            scores |= group.scores(normals)
        self.variables = {
            name: variable.draw(of_settings, scores[name])
            for name, variable in statement.variables.items()
        }
        self.rules = [rule for drawn in self.variables.values() for rule in drawn.rules]

        values = {name: drawn.value for name, drawn in self.variables.items()}
        values = self.settings | values
        self.outputs: dict[str, Node] = {}
        if statement.binding:
            # The last operand makes the call vary even if its inputs do not.
            inputs = [values[name] for name in statement.binding.inputs]
            inputs += [] if any(x.varies for x in inputs) else [graph.node("normal", value=-1)]
            graph.has_call = True
            call = graph.node("call", tuple(inputs), statement.binding)
            self.outputs = {n: graph.node("output", (call,), i) for i, n in enumerate(outputs)}
        of_parts = Scope(graph, values | self.outputs, statement.derived)
        self.values = of_parts.nodes
        self.requirements = {n: of_parts.condition(f) for n, f in statement.requirements.items()}
        self.cost = of_parts.build(statement.cost) if statement.cost else None
        self.constraints = {n: of_settings.condition(f) for n, f in statement.constraints.items()}
        for name, condition in self.constraints.items():
            if _demands_equality(condition):
                raise ProblemError(
                    f"constraints.{name}: a constraint must be an inequality; for an equality, "
                    "write one setting as a [derived] formula of the others"
                )

    def with_any_draws(self) -> "Part":
        """The part for fresh draws: this one, unless some variable could start from a uniform."""
        values = walk(drawn.value for drawn in self.variables.values())
        if any(node.op == "ndtr" and node.varies for node in values):
            return Part(self._statement, any_draws=True)
        return self

    def check(self, settings: Iterable[float]) -> None:
        """Raises unless every variable has a distribution at these settings."""
        settings = list(settings)
        outcomes = scalar_values([rule.condition for rule in self.rules], settings)
        for rule, outcome in zip(self.rules, outcomes, strict=True):
            if outcome != 1:
                values = scalar_values(list(rule.shown.values()), settings)
                listed = ", ".join(f"{k} = {x:g}" for k, x in zip(rule.shown, values, strict=True))
                raise ProblemError(f"{rule.message} ({listed})")

    def normals(self, roots: Iterable[Node] | None = None) -> list[Node]:
        """The standard normals that the roots, or else the requirements, depend on."""
        nodes = walk(self.requirements.values() if roots is None else roots)
        return sorted((node for node in nodes if node.op == "normal"), key=lambda z: int(z.value))


def _demands_equality(condition: Node) -> bool:
    pending, seen = [condition], set()
    for node in pending:
        if node.op == "and" and node not in seen:
            seen.add(node)
            pending += node.args
    return any(node.op == "eq" for node in pending)
