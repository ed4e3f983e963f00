"""The cause and the remedy of an OpenFOAM program's failure, from the end of its output."""

import re

from gridverdict.base.errors import DivergedError, RejectedCaseError, SolverError
from gridverdict.base.processes import last_lines

_FATAL = re.compile(r"--> FOAM FATAL.*?(?=\n\s*From |\nFOAM (?:parallel run )?(?:exit|abort)|\Z)", re.DOTALL)
_STACK_TRACE = re.compile(r"^(#\d+ |\[stack trace\]|={5,}$).*", re.MULTILINE | re.DOTALL)
_UNLOADED = re.compile(r"([\w.+-]+\.so): cannot open shared object file")
_FUNCTION_IN_TRACE = re.compile(r"^#\d+ +Foam::functionObjects::(?!timeControl)(\w+)::write\(", re.MULTILINE)
_MOST_LINES = 12
_REMEDIES = {
    r"[Cc]annot find patchField entry": "Give every patch of the mesh a condition in that field.",
    r"[Cc]annot (find|open|read) (\w+ )?file": "Add the file to the case, or name it in `solver.files`.",
    r"Unknown \w+ type": "Choose a type that this version has, or set `solver.installation`.",
    r"is undefined in dictionary|not found in dictionary": (
        "Add the entry. If the case is for another version of OpenFOAM, set `solver.installation`."
    ),
}


def explain_failure(output: str) -> SolverError:
    output = re.sub(r"^\[\d+\] ?", "", output, flags=re.MULTILINE)  # MPI ranks
    if cause := _why_not_compiled(output):
        return RejectedCaseError(f"The case compiles code (#calc, #codeStream or a coded entry), {cause}")
    if "stripInvalid() called for invalid fileName" in output:
        return RejectedCaseError(
            "OpenFOAM refuses a path with a space or a quote in it. Move the study to a folder without one."
        )
    if re.search("is not equal to the (given value of|expected length)", output):
        return RejectedCaseError(
            "An initial field holds a list of values for one particular mesh. Start from uniform values."
        )
    if fatal := _FATAL.search(output):
        unknown, libraries = re.search(r"Unknown .*", fatal[0]), _UNLOADED.findall(output)
        if unknown and libraries:
            return RejectedCaseError(
                f"{unknown[0].strip()}: this OpenFOAM lacks {', '.join(dict.fromkeys(libraries))}, which the "
                "case loads. Build that library, or set `solver.installation`."
            )
        return RejectedCaseError(_with_remedy(fatal[0]))
    if "::sigHandler" in output and (function := _FUNCTION_IN_TRACE.search(output)):
        # A flow that has diverged can be the cause, so a solve from a first guess is still tried afresh.
        return DivergedError(
            f"A function object of the type {function[1]} crashed as it wrote. If the flow is sound, switch "
            "that off with `enabled false` in `solver.entries`, or have it start later."
        )
    if "sigFpe::sigHandler" in output:
        return DivergedError(
            "It diverged (floating point exception). Lower the relaxation factors or the time step, "
            "and check the boundary conditions and the mesh quality."
        )
    before_trace = last_lines(_STACK_TRACE.sub("", output))
    if "sigSegv::sigHandler" in output:
        return SolverError(
            "It crashed, as OpenFOAM does on a missing or damaged file. Check the file that it was reading. "
            f"Its last words:\n{before_trace}"
        )
    return SolverError(before_trace)


def _why_not_compiled(output: str) -> str | None:
    instead = "On openfoam.com, #eval can replace #calc and needs no compiler."
    remedy = (
        "Use one with wmake, make and a C++ compiler, "
        f"such as the openfoam.com package that ends in -default. {instead}"
    )
    if "administrator rights" in output:
        return f"which OpenFOAM never does for root. Run the study as an ordinary user. {instead}"
    if "allowSystemOperations" in output and "case-supplied code" in output:
        return (
            "which this installation forbids. If you trust the case, set allowSystemOperations to 1 under "
            f"InfoSwitches in OpenFOAM's etc/controlDict (etc/configDict from openfoam.org 14). {instead}"
        )
    # A package without wmake sets none of the variables that say how to compile.
    if "Unknown variable 'WM_OPTIONS'" in output:
        return f"and this installation has no wmake. {remedy}"
    if not re.search(r"Failed wmake|Could not find (the )?code template|Failed writing files for", output):
        return None
    if errors := re.findall(r"^.*\berror: .*", output, re.MULTILINE):
        return "and the compiler rejects it. Correct the code:\n" + "\n".join(errors[:3])
    missing = re.search(r"\b(wmake|make|[a-z]+\+\+): (?:command )?(?:not found|No such file)", output)
    lack = f"has no {missing[1]}" if missing else "cannot compile"
    return f"and this installation {lack}. {remedy}"


def _with_remedy(message: str) -> str:
    lines = [line for line in _STACK_TRACE.sub("", message).splitlines() if line.strip()][:_MOST_LINES]
    for sign, remedy in _REMEDIES.items():
        if re.search(sign, message):
            return "\n".join([*lines, remedy])
    return "\n".join(lines)
