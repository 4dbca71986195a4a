"""A formula: arithmetic over columns and prices. It is parsed, and never run as code."""

import ast
import re
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from winze.model.columns import Floats
from winze.model.spelling import closest, fold, suggest

MAX_CHARACTERS = 2000
MAX_NESTING = 100

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:[ ]?%)?)
    | (?P<text>["“”][^"“”]*["“”])
    | (?P<name>[^\W\d]\w*|\[[^\[\]]+\])
    | (?P<sign><=|>=|<>|!=|==|[-+*/^(),<>=−–×÷≤≥≠])
    | (?P<stray>\S)""",
    re.VERBOSE,
)
_TYPESET = {"−": "-", "–": "-", "×": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "<>"}
_IN_PYTHON = {"^": "**", "=": "==", "<>": "!="}
_SYNTAX = "Use numbers, names, + - * / ^ ( ), comparisons, min, max, abs, and, or and if"

_Operation = Callable[..., Any]
_OPERATORS: dict[type[ast.AST], _Operation] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}


def _choose(test: Floats, then: Floats, otherwise: Floats) -> Floats:
    return np.where(test != 0, then, otherwise)


class _Function(NamedTuple):
    operation: _Operation
    terms: range
    example: str


_TWO_OR_MORE = range(2, MAX_CHARACTERS)
_FUNCTIONS = {
    "min": _Function(lambda *terms: reduce(np.minimum, terms), _TWO_OR_MORE, "min(a, b)"),
    "max": _Function(lambda *terms: reduce(np.maximum, terms), _TWO_OR_MORE, "max(a, b)"),
    "abs": _Function(np.abs, range(1, 2), "abs(a)"),
    "and": _Function(lambda *terms: reduce(np.logical_and, terms), _TWO_OR_MORE, "and(a, b)"),
    "or": _Function(lambda *terms: reduce(np.logical_or, terms), _TWO_OR_MORE, "or(a, b)"),
    "if": _Function(_choose, range(3, 4), "if(test, a, b)"),
}


class FormulaError(ValueError):
    """A fault in a formula. `position` counts characters from 1."""

    def __init__(self, problem: str, remedy: str, position: int) -> None:
        super().__init__(f"{problem} at character {position}")
        self.problem, self.remedy, self.position = problem, remedy, position


class _Token(NamedTuple):
    kind: str | None
    text: str
    position: int


class _Step(NamedTuple):
    operation: _Operation
    terms: int


class TextTest(NamedTuple):
    """Whether a column holds a text, in any case or spacing."""

    column: str
    text: str
    position: int


class Formula:
    """A parsed formula; a faulty `text` raises FormulaError.

    `names` maps each column or price in it, as typed but without brackets, to its first position.
    With `is_number`, which knows those names, the whole text may be one, and `Type=DECLINE` tests
    text without quotes.
    """

    def __init__(self, text: str, is_number: Callable[[str], bool] | None = None) -> None:
        self.names: dict[str, int] = {}
        self.tests: list[TextTest] = []
        self._is_number = is_number or (lambda _: True)
        self._tokens: dict[int, _Token] = {}  # by their offsets in the text that Python parses
        self._steps: list[_Step | TextTest | str | float] = [text]
        if is_number and is_number(text):
            self.names[text] = 1
        else:
            self._steps = list(self._postfix(self._parse(text), 0))

    def evaluate(
        self, numbers: Mapping[str, Floats], passes: Mapping[TextTest, Floats] | None = None
    ) -> Floats:
        """The result for an array under each of `names` and `tests`; NaN where it is not finite."""
        stack: list[Floats] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, TextTest):
                    stack.append((passes or {})[step])
                    continue
                if not isinstance(step, _Step):
                    stack.append(numbers[step] if isinstance(step, str) else np.array(step))
                    continue
                terms = stack[-step.terms :]
                result = step.operation(*terms)
                # A division by zero must not vanish in a min or a test, only in a branch not taken.
                faulty = ~np.isfinite(result)
                for term in terms[:1] if step.operation is _choose else terms:
                    faulty = faulty | np.isnan(term)
                stack[-step.terms :] = [np.where(faulty, np.nan, result)]
        return stack[0]

    def _parse(self, text: str) -> ast.expr:
        # Python sees only signs and a stand-in for each operand, so no keyword can reach it.
        source = ""
        for token in _tokenise(text):
            self._tokens[len(source)] = token
            source += (
                _IN_PYTHON.get(token.text, token.text) if token.kind == "sign" else "x"
            ) + " "
        try:
            return ast.parse(source, mode="eval").body
        except SyntaxError as error:
            raise self._misplaced((error.offset or 1) - 1) from None
        except (RecursionError, MemoryError):
            raise _too_deep(1) from None

    def _misplaced(self, offset: int) -> FormulaError:
        token = self._tokens[max(at for at in self._tokens if at <= max(offset, 0))]
        return _out_of_place(token)

    def _postfix(self, node: ast.expr, depth: int) -> Iterator[_Step | TextTest | str | float]:
        token = self._tokens[node.col_offset]
        if depth > MAX_NESTING:
            raise _too_deep(token.position)
        match node:
            case ast.Compare(ast.Name() as one, [ast.Eq() | ast.NotEq() as is_], [other]) if (
                test := self._text_test(one, other)
            ):
                self.tests.append(test)
                yield from (test, 1.0, _Step(_OPERATORS[type(is_)], 2))
                return
            case ast.Name():
                yield self._operand(token)
                return
            case ast.BinOp(left, operator, right):
                operation, terms = _OPERATORS[type(operator)], [left, right]
            case ast.UnaryOp(sign, operand):
                operation, terms = _OPERATORS[type(sign)], [operand]
            case ast.Compare(left, [comparison], [right]):
                operation, terms = _OPERATORS[type(comparison)], [left, right]
            case ast.Compare():
                remedy = "For a < b < c, write (a < b) * (b < c)"
                raise FormulaError("comparisons are chained", remedy, token.position)
            case ast.Call(ast.Name(), terms, []):
                operation = _function(token, len(terms))
            case _:
                raise self._misplaced(node.col_offset)
        for term in terms:
            yield from self._postfix(term, depth + 1)
        yield _Step(operation, len(terms))

    def _text_test(self, one: ast.Name, other: ast.expr) -> TextTest | None:
        ends = (self._tokens[node.col_offset] for node in (one, other))
        column, text = sorted(ends, key=lambda token: token.kind == "text")
        name = _bare(column)
        if column.kind != "name" or (text.kind != "text" and self._is_number(name)):
            return None
        if not isinstance(other, ast.Name):
            remedy = 'Put text that holds a sign or a space in quotes, as in Type="ORE-DRIVE"'
            raise FormulaError(f"{name} is not a column of numbers", remedy, column.position)
        return TextTest(name, _bare(text), column.position)

    def _operand(self, token: _Token) -> str | float:
        if token.kind == "name":
            self.names.setdefault(name := _bare(token), token.position)
            return name
        if token.kind == "text":
            remedy = 'Compare text with a column, as in if(Type="STOPE", 1, 0)'
            raise FormulaError(f"{token.text} is not a number", remedy, token.position)
        if not np.isfinite(number := float(token.text.rstrip("% "))):
            raise FormulaError(f"{token.text} is too large", "Check the number", token.position)
        return number / 100 if token.text.endswith("%") else number


def names_in(text: str) -> set[str]:
    """All that it may name, folded, whether it is a formula or one name."""
    try:
        return {fold(name) for name in (text, *Formula(text).names)}
    except FormulaError:
        return {fold(text)}


def _bare(token: _Token) -> str:
    return (token.text[1:-1] if token.kind == "text" else token.text.strip("[]")).strip()


def _tokenise(text: str) -> Iterator[_Token]:
    """The tokens, with the common slips caught here, where their positions are certain."""
    if len(text) > MAX_CHARACTERS:
        problem = f"there are more than {MAX_CHARACTERS:,} characters"
        raise FormulaError(problem, "Work part of it out in a column", MAX_CHARACTERS + 1)
    last = _Token("sign", "", 1)
    brackets: list[tuple[int, bool]] = []  # where each opens, and whether it is a function's
    for found in _TOKEN.finditer(text):
        spelled = _TYPESET.get(found.group(), found.group())
        token = _Token(found.lastgroup, spelled, found.start() + 1)
        after_operand = last.kind != "sign" or last.text == ")"
        if token.text == "(":
            fits = not after_operand or last.kind == "name"
            brackets.append((token.position, after_operand))
            if len(brackets) > MAX_NESTING:
                raise _too_deep(token.position)
        elif token.text == ")":
            fits = after_operand and bool(brackets and brackets.pop())
        elif token.text == ",":
            fits = after_operand and bool(brackets) and brackets[-1][1]
        elif token.kind == "sign":
            fits = after_operand or token.text in "+-"
        else:
            fits = not after_operand and token.kind != "stray"
        if not fits:
            raise _out_of_place(token)
        yield token
        last = token
    if last.kind == "sign" and last.text != ")":
        raise FormulaError("a number or a name is missing", _SYNTAX, len(text.rstrip()) + 1)
    if brackets:
        raise FormulaError("'(' is never closed", "Add the ')'", brackets[-1][0])


def _out_of_place(token: _Token) -> FormulaError:
    if token.kind in ("name", "number") or token.text == "(":
        remedy = "Put a sign such as * before it, and a name with spaces in [square brackets]"
    elif token.text == ",":
        remedy = "Write numbers with a decimal point and no commas, such as 2400.5"
    else:
        remedy = _SYNTAX
    return FormulaError(f"{token.text!r} is out of place", remedy, token.position)


def _too_deep(position: int) -> FormulaError:
    problem = f"more than {MAX_NESTING} operations are nested"
    return FormulaError(problem, "Work part of it out in a column", position)


def _function(token: _Token, terms: int) -> _Operation:
    function = _FUNCTIONS.get(fold(token.text))
    if function is None:
        remedy = suggest(
            closest(token.text, _FUNCTIONS, 0.6), "Use one of: min, max, abs, and, or, if"
        )
        raise FormulaError(f"{token.text!r} is not a function", remedy, token.position)
    if terms not in function.terms:
        problem = f"{token.text} has the wrong number of terms"
        raise FormulaError(problem, f"Write {function.example}", token.position)
    return function.operation
