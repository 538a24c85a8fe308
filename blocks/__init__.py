"""Every primitive block type, one sub-package a family. A new module is found by itself."""

from ..graph import boundary, registry

__all__ = ["boundary"]

registry.add_package(__name__)
