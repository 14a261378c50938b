"""A seeded market for any rulebook, in which members comply except for labelled faults.

Whatever happens now and then (a session, a halt, a request, a fault) is a process on one agenda. Ordinary
quotes, which are nearly all events, fill the time between its entries.

    simulation   the span of time, and the loop that runs the agenda
    market       one product across days, with its underlying and its catalogue of series
    session      one product on one day: halts, exemptions, price moves, requests, fills
    maker        one member's quotes, made to its terms and its requirement, which both ask the engine
    faults       deliberate violations, and their labels
"""

from monitor.simulation.faults import Label
from monitor.simulation.lines import event_lines, label_line
from monitor.simulation.pace import in_real_time
from monitor.simulation.settings import Settings
from monitor.simulation.simulation import Simulation

__all__ = ["Label", "Settings", "Simulation", "event_lines", "in_real_time", "label_line"]
