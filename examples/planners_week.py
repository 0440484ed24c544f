"""A planner's week at the juice plant: a plan, an extra shift, and a rush order once the first lots are committed.

Run it from a clone, with the package installed:  python examples/planners_week.py
The plans go to the folder week/, each with a plan.html to open.
"""

import subprocess
import sys
from pathlib import Path

import bnp_dist

PLANT = Path(__file__).resolve().parents[1] / "instances" / "juice-plant.xlsx"

print("Monday: plan the summer.")
monday = bnp_dist.solve(bnp_dist.read(PLANT), time_limit=60, workers=1)
bnp_dist.write(monday, "week/monday")
print(f"  The plan costs {monday.objective:,.2f}, and has {len(monday.lots)} lots.")

print("Tuesday: is a Saturday shift of the crew worth it in W28?")
with_shift = bnp_dist.read(PLANT, values={"capacity[Crew, W28]+=": 8})
saturday = bnp_dist.solve(with_shift, time_limit=60, workers=1)
print(f"  It pays if it costs less than {monday.objective - saturday.objective:,.2f}.")

print("Friday: a rush order for W26, with the lots through W24 committed.\n", flush=True)
with_order = bnp_dist.read(PLANT, values={"demand[Orange 1 l, W26]+=": 1500})
rush = bnp_dist.solve(with_order, keep="week/monday/plan.xlsx", through="W24", time_limit=60, workers=1)
bnp_dist.write(rush, "week/rush")
subprocess.run([sys.executable, "-m", "bnp_dist", "compare", "week/monday", "week/rush"], check=True)
