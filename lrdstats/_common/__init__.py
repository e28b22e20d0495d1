"""A step that many series share (docs/methods.md, "A common change")."""
