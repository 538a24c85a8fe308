"""What a diagram file may say in a value: units, quantities and arithmetic."""
