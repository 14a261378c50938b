"""What every live monitor has, whatever feeds it: a clock, metrics, health, a log and signals."""
