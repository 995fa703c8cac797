"""Code that migkit runs in a notebook's kernel."""


def module_expression(name: str) -> str:
    """Source code for a module, which neither needs nor leaves a name among the user's own."""
    return f"__import__('importlib').import_module({name!r})"
