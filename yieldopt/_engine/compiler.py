"""Turns nodes of a graph into a program: orders the instructions and gives out the registers."""

from collections.abc import Sequence

import numpy as np

from yieldopt._engine.fusion import Choice, Fuser
from yieldopt._engine.limits import as_limits
from yieldopt._engine.models.program import ModelProgram
from yieldopt._engine.program import Instruction, Program, encode
from yieldopt._formulas.graph import SOURCES, Node, walk
from yieldopt._types import Floats


def compile_counter(conditions: Sequence[Node], settings: int) -> Program:
    """A program that draws its own parts and counts those that meet each condition."""
    tests = [Choice("test", (value,), tuple(ends)) for value, *ends in map(as_limits, conditions)]
    return _Assembler(settings, None).assemble(tests)


def compile_function(outputs: Sequence[Node], inputs: Sequence[Node], settings: int) -> Program:
    """A program that gives the outputs' values for parts whose normals it is handed."""
    stores = [Choice("store", (node,)) for node in outputs]
    used = model_outputs(outputs)
    after = _Assembler(settings, [*inputs, *used]).assemble(stores)
    if not used:
        return after
    call = used[0].args[0]
    before = compile_function(call.args[: len(call.value.inputs)], inputs, settings)
    return ModelProgram(call.value, [node.value for node in used], before, after)


def model_outputs(roots: Sequence[Node]) -> list[Node]:
    has_model = bool(roots) and roots[0].graph.has_call
    return [node for node in walk(roots) if node.op == "output"] if has_model else []


def _schedule(ends: list[Choice], draws: bool) -> list[tuple[Node | int, Choice]]:
    """Each value just before its first use, deepest operand first, so few are alive at once.

    An end, which makes no value, stands under its own position.
    """
    steps: list[tuple[Node | int, Choice]] = []
    if not ends:
        return steps
    roots = [end.registers[0] for end in ends]
    nodes = walk(roots)
    fuser = Fuser(roots, nodes, draws)
    depth: dict[Node, int] = {}
    for node in nodes:
        depth[node] = 1 + max([depth[arg] for arg in node.args if arg.varies], default=0)
    started: set[Node] = set()
    for position, end in enumerate(ends):
        stack: list[tuple[Node, Choice | None]] = [(end.registers[0], None)]
        while stack:
            node, choice = stack.pop()
            if choice:
                steps.append((node, choice))
            elif node not in started:
                started.add(node)
                choice = fuser.choose(node)
                stack.append((node, choice))
                in_turn = sorted(choice.registers, key=depth.__getitem__, reverse=True)
                stack.extend((operand, None) for operand in reversed(in_turn))
        steps.append((position, end))
    return steps


class _Assembler:
    def __init__(self, settings: int, inputs: Sequence[Node] | None) -> None:
        self.settings = settings
        self.inputs = None if inputs is None else {node: row for row, node in enumerate(inputs)}
        self.scalars = [0.0] * settings
        self.places: dict[Node, int] = {}
        self.setup: list[Instruction] = []
        self.weights: list[Floats] = []
        self.weight_count = 0

    def place(self, scalar: Node) -> int:
        """Where a scalar is kept, adding to the setup whatever computes it."""
        if scalar in self.places:
            return self.places[scalar]
        for node in walk([scalar], self.places) if scalar.args else [scalar]:
            if node.op == "setting":
                self.places[node] = node.value
                continue
            self.places[node] = len(self.scalars)
            self.scalars.append(node.value if node.op == "const" else 0.0)
            if node.op != "const":
                operands = [self.places[arg] for arg in node.args]
                self.setup.append(encode(node.op, self.places[node], operands))
        return self.places[scalar]

    def assemble(self, ends: list[Choice]) -> Program:
        steps = _schedule(ends, draws=self.inputs is None)
        last_use = {x: at for at, (_, choice) in enumerate(steps) for x in choice.registers}
        # A group's normals stay in registers side by side, for `mix` to read.
        pinned = [x for _, choice in steps if choice.op == "group" for x in choice.registers]
        registers = {node: register for register, node in enumerate(pinned)}
        count = len(pinned)
        free: list[int] = []
        body: list[Instruction] = []
        tables: dict[int, Node] = {}
        for at, (result, (op, operands, scalars, subject)) in enumerate(steps):
            if op == "group":
                continue
            out, index = 0, 0
            if isinstance(result, int):
                index = result
            else:
                if result not in registers:
                    registers[result] = free.pop() if free else count
                    count = max(count, registers[result] + 1)
                out = registers[result]
            if op == "mix" and subject:
                index, first = self.weight_count, registers[operands[0].args[0]]
                self.weights.append(np.frombuffer(subject.value))
                self.weight_count += len(self.weights[-1])
                body.append(encode(op, out, [first, first + len(self.weights[-1]) - 1], (), index))
                continue
            if op == "table" and subject:
                tables[len(body)] = subject
            elif (op in SOURCES or op == "output") and subject and self.inputs is not None:
                op, index = "load", self.inputs[subject]
            read = [registers[operand] for operand in operands]
            body.append(encode(op, out, read, [self.place(scalar) for scalar in scalars], index))
            for operand in dict.fromkeys(operands):
                if last_use[operand] == at and registers[operand] >= len(pinned):
                    free.append(registers[operand])
        counts = self.inputs is None
        sizes = {
            "settings": self.settings,
            "registers": count,
            "inputs": len(self.inputs or ()),
            "outputs": 0 if counts else len(ends),
            "requirements": len(ends) if counts else 0,
        }
        return Program(self.setup, body, [*self.scalars, 0.0], self.weights, tables, sizes)
