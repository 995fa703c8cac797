"""Finds the habits that make code hard to read. `python -m tests.habits PATH...` lists them."""

import ast
import sys
from pathlib import Path

# Each stood for something that has a name in a textbook.
PRIVATE_WORDS = {"climbed", "doubts", "gathered", "height", "learnt", "own", "pulls", "travelled"}
# Altair's name for a chart's size, and the released `Tidy.doubts` and `groups_in(own=)`.
USUAL_MEANING = {
    "height": ("charts", "widgets", "pdf", "reporting"),
    "doubts": ("_tidy.py",),
    "own": ("_membership.py",),
}


def is_text(node):
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return is_text(node.left) or is_text(node.right)
    is_string = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_string or isinstance(node, ast.JoinedStr)


def is_condition(node):
    if isinstance(node, ast.Call):
        name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
        return name in ("bool", "any", "all", "isinstance", "startswith", "endswith")
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_negation or isinstance(node, ast.Compare | ast.BoolOp)


def is_padding(node):
    return isinstance(node, ast.Constant) and len(node.value) == 1 and not node.value.isalpha()


def habit_of(node):
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        for repeated, times in ((node.left, node.right), (node.right, node.left)):
            if is_text(repeated) and (is_condition(times) or not is_padding(repeated)):
                return "text multiplied by a condition"
            if isinstance(repeated, ast.List | ast.Tuple) and is_condition(times):
                return "a list multiplied by a condition"
    if isinstance(node, ast.Assign):
        is_unpacked = isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
        if is_unpacked or len(node.targets) > 1:
            return "several assignments to a line"
    if isinstance(node, ast.Subscript):
        is_literal = isinstance(node.value, ast.List | ast.Tuple)
        if is_literal and not isinstance(node.slice, ast.Slice):
            return "a list indexed in place of an if"
    if isinstance(node, ast.Slice) and any(map(is_condition, (node.lower, node.upper))):
        return "a condition as an index"
    return None


def name_of(node):
    if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
        return getattr(node, "id", None) or node.attr
    if isinstance(node, ast.FunctionDef):
        return node.name
    return node.arg if isinstance(node, ast.arg) else ""


def habits_in(source, path=Path()):
    found = []
    for node in ast.walk(ast.parse(source)):
        if habit := habit_of(node):
            found.append((node.lineno, habit))
        word = name_of(node).strip("_")
        if word in PRIVATE_WORDS and not set(USUAL_MEANING.get(word, ())) & set(path.parts):
            found.append((node.lineno, f"the name {word}"))
    return [f"{path}:{line}: {habit}" for line, habit in sorted(found)]


def habits_under(*paths):
    files = [file for path in paths for file in ([path] if path.is_file() else path.rglob("*.py"))]
    files = [file for file in sorted(files) if ".ipynb_checkpoints" not in file.parts]
    return [line for file in files for line in habits_in(file.read_text(encoding="utf-8"), file)]


if __name__ == "__main__":
    print("\n".join(habits_under(*map(Path, sys.argv[1:]))))
