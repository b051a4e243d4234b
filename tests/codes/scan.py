"""Find in the source's syntax trees the codes that it raises."""

import ast
from functools import cache

# These pass on the code that they are given, and their callers are scanned.
WRAPPERS = {"problem"}


def raised_in(sources):
    """The warning codes and the error codes in these texts of modules."""
    parsed = list(map(_parsed, sources))
    error_classes = _error_classes([one for _, classes, _ in parsed for one in classes])
    warnings, errors = set(), set()
    for module, _, calls in parsed:
        for call in calls:
            callee = _last_name(call.func)
            if callee == "Notice":
                warnings |= _codes_of(call, 0, module)
            elif callee in error_classes or callee == "Problem":
                errors |= _codes_of(call, 0, module)
            elif callee == "problem":
                errors |= _codes_of(call, 1, module)
    return warnings, errors


@cache
def _parsed(source):
    """A module's tree, its classes, and its calls outside the wrappers."""
    module = ast.parse(source)
    nodes = [
        node
        for statement in module.body
        if not (isinstance(statement, ast.FunctionDef) and statement.name in WRAPPERS)
        for node in ast.walk(statement)
    ]
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    return module, classes, [node for node in nodes if isinstance(node, ast.Call)]


def _last_name(node):
    """That of `Notice` or of `errors.Notice`. Any other expression has none."""
    return getattr(node, "id", None) or getattr(node, "attr", None)


def _error_classes(classes):
    """The names of LargeClaimsError and of all that derive from it."""
    names = {"LargeClaimsError"}
    while True:
        derived = {one.name for one in classes if names & set(map(_last_name, one.bases))}
        if derived <= names:
            return names
        names |= derived


def _codes_of(call, position, module):
    named = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
    argument = named[0] if named else call.args[position]
    if isinstance(argument, ast.Attribute) and argument.attr == "code":
        return set()  # The code of another warning or error is passed on.
    codes = _values(argument, module)
    assert codes, f"Write the code as a string literal in {ast.unparse(call)}"
    return codes


def _values(node, module):
    """The strings that an expression can be, following the assignments of its module."""
    match node:
        case ast.Constant(value=str(text)):
            return {text}
        case ast.IfExp(body=first, orelse=second):
            choices = [first, second]
        case ast.Call(func=ast.Attribute(value=table, attr="get"), args=[_, default]):
            choices = [table, default]
        case ast.Dict(values=values):
            choices = values
        case ast.Name(id=name):
            choices = [
                statement.value
                for statement in ast.walk(module)
                if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == name
            ]
        case _:
            choices = []
    found = [_values(choice, module) for choice in choices]
    return set().union(*found) if all(found) else set()
