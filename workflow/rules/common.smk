# Ancient, because a run's key already follows all that decides it; a date must not cost a solve.
def mesh_of(wildcards):
    return ancient(str(layout.mesh_record(plan.run(wildcards.run).mesh)))


def needs_of(wildcards):
    return [ancient(path) for path in study.needs(wildcards.run)]


def records_of_all_levels(wildcards):
    runs = study.runs(checkpoints.decide_levels)
    return study.records("extract", runs) + study.records("mesh", runs)


def records_so_far(wildcards):
    return study.records("extract", plan.used(int(wildcards.added)))
