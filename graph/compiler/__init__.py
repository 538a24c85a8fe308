"""From a Diagram to a Program: flatten, infer types, order the calls, lay out memory."""
