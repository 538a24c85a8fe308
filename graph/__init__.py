"""The engine: block contract, diagrams, compiler, scheduler and results. It knows no biology."""
