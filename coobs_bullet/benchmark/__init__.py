"""The benchmark: a frozen suite of worlds, and the bound against which a policy is measured."""
