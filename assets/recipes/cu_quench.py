"""Make cu_quench.xyz.xz: undercooled liquid copper, cooled slowly until it has frozen."""

import numpy as np
from common import POTENTIALS, output_folder, snapshot, start, write

SEED = 1
TIMESTEP = 0.006  # ps
STEPS_PER_FRAME = 400
FIRST_TEMPERATURE, COOLING_RATE = 835.0, 25 / 300  # K, K/ps
FROZEN = 0.15  # share of atoms that common neighbour analysis calls fcc or hcp
FRAMES_AFTER_FROZEN = 8
FRAMES_KEPT = 56


def run_npt(lmp, first: float, last: float, steps: int) -> None:
    lmp.commands_string(f"fix npt all npt temp {first} {last} 0.2 iso 1 1 2\nrun {steps}\nunfix npt")


lmp = start(f"""
    lattice fcc 3.75
    region box block 0 12 0 12 0 12
    create_box 1 box
    create_atoms 1 box
    pair_style eam/alloy
    pair_coeff * * {POTENTIALS / "Cu_mishin1.eam.alloy"} Cu
    neighbor 1.0 bin
    neigh_modify every 1 delay 0 check yes
    timestep {TIMESTEP}
    velocity all create 4000 {SEED} mom yes
    compute cna all cna/atom 3.1
    variable ordered atom "c_cna == 1 || c_cna == 2"
    compute ordered all reduce ave v_ordered
    thermo_style custom step temp c_ordered
""")
run_npt(lmp, 2000, 2000, 667)
run_npt(lmp, 2000, FIRST_TEMPERATURE, 667)

# One thermostat ramp for the whole cooling, of which each run covers a piece.
limit = 100_000
last_temperature = FIRST_TEMPERATURE - COOLING_RATE * limit * TIMESTEP
lmp.commands_string(f"reset_timestep 0\nfix npt all npt temp {FIRST_TEMPERATURE} {last_temperature} 0.2 iso 1 1 2")
frames, frozen = [], 0
for step in range(STEPS_PER_FRAME, limit + 1, STEPS_PER_FRAME):
    lmp.command(f"run {STEPS_PER_FRAME} start 0 stop {limit}")
    time = round(step * TIMESTEP, 1)
    atoms = snapshot(lmp, "Cu", timestep=step, time=time, temperature=round(lmp.get_thermo("temp"), 1))
    atoms.arrays["id"] = np.arange(1, len(atoms) + 1)
    frames.append(atoms)
    ordered = lmp.numpy.extract_compute("ordered", 0, 0)
    print(f"{time} ps  {atoms.info['temperature']} K  {ordered:.2%} ordered", flush=True)
    frozen += ordered > FROZEN
    if frozen > FRAMES_AFTER_FROZEN:
        break
write(output_folder() / "cu_quench.xyz.xz", frames[-FRAMES_KEPT:])
