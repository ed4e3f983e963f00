def mesh_of(wildcards):
    # Ancient, because the run's key already follows the mesh's content; a date must not cost a solve.
    return ancient(str(layout.mesh_record(plan.run(wildcards.run).mesh)))
