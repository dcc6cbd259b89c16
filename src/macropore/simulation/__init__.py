"""From a scenario through the engine to results."""
