"""Make ta_training.xyz.xz: defect-free bcc tantalum, warm and elastically stretched."""

import numpy as np
from common import output_folder, write
from tantalum import add_snap_forces, bcc, design_matrix, fit, sample

frames = []
for seed, temperature in enumerate((300, 450, 600), start=1):
    frames += sample(bcc(4), temperature, 3, seed, f"bcc_{temperature}K")
for seed, strain in enumerate(np.linspace(0.02, 0.08, 13), start=10):
    frames += sample(bcc(4, (strain, strain, 0)), 350, 2, seed, "biaxial_strain")
for seed, strain in enumerate(np.linspace(0.02, 0.08, 4), start=30):
    frames += sample(bcc(4, (strain, 0, 0)), 350, 1, seed, "uniaxial_strain")

add_snap_forces(frames, fit(frames, [design_matrix(frame) for frame in frames]))
write(output_folder() / "ta_training.xyz.xz", frames)
