"""The cell, the circuit, and the loads and chargers around a protector."""
