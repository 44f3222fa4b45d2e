"""How the failures of subsystems add up to that of the system."""
