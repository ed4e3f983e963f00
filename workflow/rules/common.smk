def records_of(runs):
    return {
        "meshes": study.records("mesh", runs),
        "solves": study.records("solve", runs),
        "quantities": study.records("extract", runs),
    }


def records_of_all_levels(wildcards):
    return records_of(study.runs(checkpoints.decide_levels))


def records_so_far(wildcards):
    return records_of(plan.used(int(wildcards.added)))


def in_report(path, name):
    return report(local(path), caption=f"../report/{name}.rst", category=layout.name, labels={"File": path.name})
