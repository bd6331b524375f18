"""The share of the kernels' lines that a run under `coverage` has reached: python kernel_lines.py [LEAST PERCENT]"""

import ast
import sys
from pathlib import Path

import coverage

PACKAGE = Path(__file__).resolve().parents[1] / "pipeline/turingspace"
DECORATORS = {"entry", "kernel", "inlined", "vectorised"}


def lines_of_kernels(path):
    lines = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.FunctionDef) and DECORATORS & set(map(ast.unparse, node.decorator_list)):
            lines |= set(range(node.body[0].lineno, node.end_lineno + 1))
    return lines


def main(least=0.0):
    measured, reached, total = coverage.Coverage(), 0, 0
    measured.load()
    for path in sorted(PACKAGE.rglob("*.py")):
        if own := lines_of_kernels(path):
            _, statements, _, missing, _ = measured.analysis2(str(path))
            statements, missing = own.intersection(statements), sorted(own.intersection(missing))
            reached, total = reached + len(statements) - len(missing), total + len(statements)
            if missing:
                print(f"{path.relative_to(PACKAGE)}: {len(missing)} of {len(statements)} missed:", *missing)
    print(f"The tests reach {reached:,} of the kernels' {total:,} lines, or {reached / total:.1%}.")
    return 100 * reached / total < float(least)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
