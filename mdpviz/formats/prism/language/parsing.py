"""From text to syntax.

The grammar is kept small: `precedence` groups the operators. The lexer goes
by context, so a word is a keyword only where that keyword could stand.
"""

import os
import re
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from mdpviz.formats.building.model_types import OTHER_TYPES, READ_TYPES, type_refusal
from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language import syntax
from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.precedence import Operator, grouped
from mdpviz.formats.prism.language.syntax import Expression, Place, suggestion
from solver.kernels.cache import folder
from solver.numbers import quoted

_TOKENS = r"""
NAME: /[A-Za-z_][A-Za-z0-9_]*/
PRIMED.2: /[A-Za-z_][A-Za-z0-9_]*\s*'/
NUMBER: /([0-9]+(\.(?!\.)[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?/
QUOTED: /"[^"\n]*"/
INFIX: /<=>|=>|<=|>=|!=|-(?!>)|\/(?!\/)|[<>=&|*^%+]/
PREFIX: /!|-(?!>)/
TRUE: "true"
FALSE: "false"
OPEN: "["
ANGLE: "<"
REWARDS: "rewards"
%ignore /(\s|\/\/[^\n]*)+/
"""
_EXPRESSIONS = """
expression: _row
_row: _operand | _row infix _operand
_operand: atom | prefix _operand
prefix: PREFIX
infix: INFIX | "?" expression ":"
atom: NUMBER -> number | NAME -> name | TRUE -> truth | FALSE -> truth | "(" expression ")"
    | NAME "(" expression ("," expression)* ")" -> call
"""
CONDITIONS = "%extend atom: QUOTED -> name\n"
_PROGRAMS = """
program: _part*
_part: model_type | constant | formula | label | shared | module | renamed | rewards | initial
model_type: NAME
constant: "const" NAME NAME value | "const" NAME value | old_type NAME value
!old_type: "rate" | "prob"
value: ["=" expression] ";"
formula: "formula" NAME "=" expression ";"
label: "label" (QUOTED | NAME) "=" expression ";"
shared: "global" variable
variable: NAME ":" (bounds | NAME) ["init" expression] ";"
bounds: OPEN expression ".." expression "]"
module: "module" NAME (variable | command)* "endmodule"
renamed: "module" NAME "=" NAME OPEN pair ("," pair)* "]" "endmodule"
pair: NAME "=" NAME
command: (action | delay) expression "->" branches ";"
action: OPEN [NAME] "]"
delay: ANGLE [NAME] ">"
branches: update -> certain | branch ("+" branch)*
branch: expression ":" update
update: TRUE | assignment ("&" assignment)*
assignment: "(" PRIMED "=" expression ")"
rewards: REWARDS [QUOTED] reward* "endrewards"
reward: [action] expression ":" expression ";"
initial: "init" expression "endinit"
"""
_KEYWORDS = ("const", "formula", "label", "global", "module", "endmodule", "rewards", "endrewards", "init")
CONSTANT_TYPES = {"int": "int", "double": "double", "bool": "bool", "rate": "double", "prob": "double"}
_DESCRIBED = {
    "NAME": "a name",
    "PRIMED": "a variable with a prime (x')",
    "NUMBER": "a value",
    "QUOTED": "a name in double quotes",
    "INFIX": "an operator",
    "$END": "the end",
}
_MOST_BRACKETS = 1_000
# In characters. The syntax takes about a hundred bytes for each.
_LONGEST_KEPT = 200_000
_latest: dict[str, syntax.Program] = {}
_INTERVAL = re.compile(r"\[[^\[\];]{1,500},[^\[\];]{1,500}\]")


def parse_program(text: str, budget: Budget) -> syntax.Program:
    """Opening a model asks for the same text several times. Callers share the result, read-only."""
    if (program := _latest.get(text)) is None:
        program = _parse(text, "program", budget)
        _latest.clear()
        if len(text) <= _LONGEST_KEPT:
            _latest[text] = program
    return program


def parse_expression(text: str) -> Expression:
    """It may name a label, in double quotes, which stay part of the name."""
    return _parse(text, "expression", Budget())


@cache
def _parser(start: str) -> Lark:
    return compiled(start, _PROGRAMS if start == "program" else CONDITIONS, transformer=_Builder())


def compiled(start: str, rules: str, **options: Any) -> Lark:
    """A parser of the language's terminals and expressions, with further `rules`."""
    # Lark builds its tables anew if the file is missing, damaged or of another grammar.
    tables = str(folder() / f"{start}.lark") if os.access(folder(), os.W_OK) else False
    return Lark(_TOKENS + _EXPRESSIONS + rules, parser="lalr", start=start, cache=tables, **options)


def _parse(text: str, start: str, budget: Budget) -> Any:
    _check_nesting(text)
    try:
        parser = _parser(start).parse_interactive(text)
        for _ in parser.iter_parse():
            budget.check()
        return parser.feed_eof()
    except UnexpectedInput as error:
        raise _explained(error, text, _parser(start)) from None


def _check_nesting(text: str) -> None:
    depth = 0
    for found in re.finditer(r"//.*|[()]", text):
        depth += (found[0] == "(") - (found[0] == ")")
        if depth > _MOST_BRACKETS:
            raise _place_at(text, found.start()).error(
                f"brackets are nested more than {_MOST_BRACKETS:,} deep."
            )


def _place_at(text: str, offset: int) -> Place:
    return Place(text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


def _explained(error: Any, text: str, parser: Lark) -> LanguageError:
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = len(text) if ended else error.pos_in_stream
    before = re.sub(r"//.*", lambda comment: " " * len(comment[0]), text[:offset]).rstrip()
    word = re.match(r"\w+'?|->|\.\.|.?", text[offset:], re.DOTALL)
    found = "the end of the text" if ended or not word else quoted(word[0])
    expected = acceptable(error.state) - {"ANGLE"}
    cause = f"expected {described(expected, parser)}, but found {found}."
    if "SEMICOLON" in expected and "\n" in text[len(before) : offset]:
        return _place_at(text, len(before)).error(f"a ';' is missing at the end of the line, before {found}.")
    if "NUMBER" in expected and before[-1:] + found[1] in ("==", "&&", "||"):
        cause = f"write a single {found}."
    elif "NUMBER" in expected and _INTERVAL.match(text, offset):
        cause = "the model has intervals in place of numbers, which mdpviz does not read."
    elif "COLON" in expected and re.search(r"->\s*\(\s*\w+\s*=[^;:]*$", before[-500:]):
        cause += " Note that an update is written with a prime, like (x'=1)."
    elif (last := re.search(r"\b[a-z]+$", before[-20:])) and "COLON" in expected and "INFIX" not in expected:
        cause += " Is 'endmodule' missing?" if last[0] in _KEYWORDS else suggestion(last[0], _KEYWORDS)
    return _place_at(text, len(before) if ended else offset).error(cause)


def described(expected: set[str], parser: Lark) -> str:
    if "NUMBER" in expected:
        expected = expected - {"NAME", "TRUE", "FALSE", "PREFIX", "LPAR", "QUOTED"}
    if "INFIX" in expected:
        expected = expected - {"QMARK", "LPAR"}
    words = (_DESCRIBED.get(name) or f"'{parser.get_terminal(name).pattern.value}'" for name in expected)
    return " or ".join(sorted(words))


def acceptable(state: Any) -> set[str]:
    """The terminals that may come next."""
    row = state.parse_conf.parse_table.states[state.position]
    return {terminal for terminal in row if terminal.isupper() and fits(state, terminal)}


def fits(state: Any, terminal: str) -> bool:
    """Whether it may come next. The table's own row also lists the terminals of merged states."""
    rows, stack = state.parse_conf.parse_table.states, state.state_stack
    # Reductions are tried without copying the stack: its first `kept` states stay, under those in `top`.
    kept, top = len(stack) - 1, stack[-1:]
    while step := rows[top[-1]].get(terminal):
        if isinstance(rule := step[1], int):
            return True
        staying = len(top) - len(rule.expansion)
        kept, top = kept + min(staying, 0), top[: max(staying, 0)]
        top.append(rows[top[-1] if top else stack[kept - 1]][rule.origin.name][1])
        if terminal == "$END" and top[-1] == state.parse_conf.end_state:
            return True
    return False


def _place(token: Token) -> Place:
    return Place(token.line or 1, token.column or 1)


class _Builder(Transformer[Token, Any]):
    """Each method makes the syntax of the grammar's rule of that name."""

    def expression(self, row: list[Any]) -> Expression:
        return row[0] if len(row) == 1 else grouped(row)

    def prefix(self, parts: list[Token]) -> Operator:
        return Operator("not" if parts[0] == "!" else "negate", _place(parts[0]))

    def infix(self, parts: list[Any]) -> Operator:
        if isinstance(parts[0], Token):
            return Operator(str(parts[0]), _place(parts[0]))
        return Operator("?", parts[0].place, parts[0])

    def atom(self, parts: list[Expression]) -> Expression:
        return parts[0]

    def number(self, parts: list[Token]) -> Expression:
        return Expression("number", str(parts[0]), _place(parts[0]), [])

    def name(self, parts: list[Token]) -> Expression:
        return Expression("name", str(parts[0]), _place(parts[0]), [])

    def truth(self, parts: list[Token]) -> Expression:
        return Expression("truth", str(parts[0]), _place(parts[0]), [])

    def call(self, parts: list[Any]) -> Expression:
        if parts[0] == "func" and parts[1].kind == "name":
            return Expression("call", parts[1].text, _place(parts[0]), parts[2:])
        return Expression("call", str(parts[0]), _place(parts[0]), parts[1:])

    def model_type(self, parts: list[Token]) -> tuple[str, Any]:
        word, place = str(parts[0]), _place(parts[0])
        if word in READ_TYPES:
            return "kind", READ_TYPES[word]
        if word in OTHER_TYPES:
            raise place.error(type_refusal(word))
        if word == "system":
            raise place.error("'system ... endsystem' is not read. Without it, all modules run in parallel.")
        hint = suggestion(word, [*READ_TYPES, *_KEYWORDS])
        raise place.error(f"expected 'mdp', 'const', 'module' or the like, but found {quoted(word)}.{hint}")

    def constant(self, parts: list[Any]) -> tuple[str, Any]:
        *typed, name, value = parts
        if typed and typed[0] not in CONSTANT_TYPES:
            raise _place(typed[0]).error(f"a constant is an int, a double or a bool, not {quoted(typed[0])}.")
        kind = CONSTANT_TYPES[typed[0]] if typed else "int"
        return "constants", syntax.Definition(kind, str(name), _place(name), value)

    old_type = value = atom

    def formula(self, parts: list[Any]) -> tuple[str, Any]:
        return "formulas", syntax.Definition("formula", str(parts[0]), _place(parts[0]), parts[1])

    def label(self, parts: list[Any]) -> tuple[str, Any]:
        return "labels", syntax.Definition("label", parts[0].strip('"'), _place(parts[0]), parts[1])

    def shared(self, parts: list[Any]) -> tuple[str, Any]:
        return "globals", parts[0]

    def variable(self, parts: list[Any]) -> syntax.Variable:
        name, kind, initial = parts
        if isinstance(kind, tuple):
            return syntax.Variable("int", str(name), _place(name), kind, initial)
        if kind not in ("bool", "int"):
            raise _place(kind).error(f"a variable is a bool or has a range like [0..5], not {quoted(kind)}.")
        return syntax.Variable(str(kind), str(name), _place(name), None, initial)

    def bounds(self, parts: list[Any]) -> tuple[Expression, Expression]:
        return parts[1], parts[2]

    def module(self, parts: list[Any]) -> tuple[str, Any]:
        variables = [part for part in parts if isinstance(part, syntax.Variable)]
        commands = [part for part in parts if isinstance(part, syntax.Command)]
        return "modules", syntax.Module(str(parts[0]), _place(parts[0]), variables, commands, None, {})

    def renamed(self, parts: list[Any]) -> tuple[str, Any]:
        name, base, _, *pairs = parts
        renaming: dict[str, str] = {}
        for old, new in pairs:
            if renaming.setdefault(str(old), str(new)) != new:
                raise _place(old).error(f"{quoted(old)} is renamed twice.")
        return "modules", syntax.Module(str(name), _place(name), [], [], str(base), renaming)

    def pair(self, parts: list[Any]) -> list[Any]:
        return parts

    branches = pair

    def command(self, parts: list[Any]) -> syntax.Command:
        (action, place, markovian), guard, branches = parts
        return syntax.Command(action, place, guard, branches, markovian)

    def action(self, parts: list[Any]) -> tuple[str, Place, bool]:
        return str(parts[1] or ""), _place(parts[0]), parts[0] == "<"

    delay = action

    def certain(self, parts: list[Any]) -> list[syntax.Branch]:
        return [syntax.Branch(Expression("number", "1", Place(1, 1), []), parts[0])]

    def branch(self, parts: list[Any]) -> syntax.Branch:
        return syntax.Branch(*parts)

    def update(self, parts: list[Any]) -> list[syntax.Assignment]:
        return [] if isinstance(parts[0], Token) else parts

    def assignment(self, parts: list[Any]) -> syntax.Assignment:
        return syntax.Assignment(parts[0][:-1].rstrip(), _place(parts[0]), parts[1])

    def rewards(self, parts: list[Any]) -> tuple[str, Any]:
        return "rewards", syntax.Rewards((parts[1] or "").strip('"'), _place(parts[0]), parts[2:])

    def reward(self, parts: list[Any]) -> syntax.RewardItem:
        return syntax.RewardItem(parts[0] and parts[0][0], parts[1], parts[2])

    def initial(self, parts: list[Expression]) -> tuple[str, Any]:
        return "initial", parts[0]

    def program(self, parts: list[tuple[str, Any]]) -> syntax.Program:
        program = syntax.Program()
        for field, part in parts:
            if field == "initial" and program.initial:
                raise part.place.error("there is more than one 'init ... endinit'.")
            if field in ("kind", "initial"):
                setattr(program, field, part)
            else:
                getattr(program, field).append(part)
        return program
