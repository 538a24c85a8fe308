"""Body models that take the mean of multiple computations (MMC)."""

SOURCE = "Schilling (2011), Auton Robot 30"
