"""Make cu_crystal.xyz.xz: five snapshots of 32,000 atoms of fcc copper at 400 K and 1 bar."""

from common import POTENTIALS, output_folder, snapshot, start, write

lmp = start(f"""
    lattice fcc 3.635
    region box block 0 20 0 20 0 20
    create_box 1 box
    create_atoms 1 box
    pair_style eam/alloy
    pair_coeff * * {POTENTIALS / "Cu_mishin1.eam.alloy"} Cu
    neighbor 1.0 bin
    neigh_modify every 1 delay 0 check yes
    timestep 0.006
    velocity all create 800 1 mom yes
    fix npt all npt temp 400 400 0.2 iso 1 1 2
    run 850
""")
frames = []
for step in range(0, 750, 150):
    lmp.command("run 150")
    frames.append(snapshot(lmp, "Cu", timestep=step))
write(output_folder() / "cu_crystal.xyz.xz", frames)
