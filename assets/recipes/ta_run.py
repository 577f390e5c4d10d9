"""Make ta_run.xyz.xz: a pore in bcc tantalum under biaxial tension. Run ta_training.py first."""

import ase.io
import numpy as np
from common import output_folder, snapshot, write
from tantalum import LATTICE, add_snap_forces, bcc, design_matrix, fit, forces, load

TEMPERATURE = 300  # K
PORE_RADIUS = 4.0  # Å
FRAMES, STEPS_PER_FRAME, TIMESTEP = 36, 80, 0.005
FIRST_STRAIN, STRAIN_RATE = 0.048, 0.003  # along x and y; per ps

# The pore runs through the cell along z, so that it can be seen from outside.
crystal = bcc((22, 22, 7), (FIRST_STRAIN, FIRST_STRAIN, 0))
from_axis = np.linalg.norm(crystal.positions[:, :2] - crystal.cell[0, 0] / 2, axis=1)
lmp = load(crystal[from_axis > PORE_RADIUS])
lmp.commands_string(f"""
    timestep {TIMESTEP}
    velocity all create {2 * TEMPERATURE} 1 mom yes
    fix nvt all nvt temp {TEMPERATURE} {TEMPERATURE} 0.2
    run 500
    reset_timestep 0
    fix pull all deform 1 x erate {STRAIN_RATE} y erate {STRAIN_RATE}
    run 0 start 0 stop {FRAMES * STEPS_PER_FRAME}
""")
frames = []
for step in range(0, FRAMES * STEPS_PER_FRAME, STEPS_PER_FRAME):
    time = round(step * TIMESTEP, 1)
    temperature = round(lmp.get_thermo("temp"), 1)
    atoms = snapshot(lmp, "Ta", timestep=step, time=time, temperature=temperature)
    atoms.info["strain"] = round(atoms.cell[0, 0] / (22 * LATTICE) - 1, 4)
    atoms.arrays["id"] = np.arange(1, len(atoms) + 1)
    atoms.arrays["REF_forces"] = forces(atoms)
    frames.append(atoms)
    lmp.command(f"run {STEPS_PER_FRAME} pre no start 0 stop {FRAMES * STEPS_PER_FRAME}")

training = ase.io.read(output_folder() / "ta_training.xyz.xz", ":")
add_snap_forces(frames, fit(training, [design_matrix(frame) for frame in training]))
write(output_folder() / "ta_run.xyz.xz", frames)
