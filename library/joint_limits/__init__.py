"""Learn a ball joint's limit with a perceptron whose topology evolves (Jenkins and Angel)."""
