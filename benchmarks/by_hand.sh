# Stands in for OpenFOAM's RunFunctions, so that a tutorial's own script runs on one core up to its solver's
# fourth step. The first program that fails in the marked case, or that step, ends the whole script and leaves
# its word in $VERDICT. Other cases are solved for $FEW_STEPS. With $SCALE, the meshers make that level, and the
# script ends just before the solver.

# Debian ships no RunFunctions.
getApplication() { foamDictionary -entry application -value system/controlDict 2> /dev/null || echo foamRun; }
isTest() { false; }
notTest() { true; }
isParallel() { false; }
if [ -f "$WM_PROJECT_DIR/bin/tools/RunFunctions" ]; then . "$WM_PROJECT_DIR/bin/tools/RunFunctions"; fi
canCompile() { true; }
cloneCase() { mkdir "$2" && cp -r "$1/0" "$1/constant" "$1/system" "$2"; }
foamRunTutorials() {
    if [ -f Allrun ]; then ./Allrun; else runApplication blockMesh && runApplication "$(getApplication)"; fi
}
restore0Dir() { if [ -d 0.orig ]; then rm -rf 0; cp -r 0.orig 0; fi; }

conclude() {
    echo "$1" > "$VERDICT"
    kill 0 # The script was started in a process group of its own.
}

# A clone of the case has the mark too.
is_target() { [ -f system/.target ]; }

fail() {
    said="$1: $(grep -A6 -m1 -E 'FOAM FATAL|sigHandler' "$VERDICT.log" || tail -n 3 "$VERDICT.log")"
    if is_target; then conclude "$said"; fi
    # A script goes on after another case has failed, and its own case may then have the last word.
    echo "in ${PWD##*/}, $said" > "$VERDICT"
}

judge() {
    # A solver that adjusts its step outlives a divergence.
    if grep -qE '^Courant Number.*max: [0-9.]+e\+' "$VERDICT.log"; then conclude "$1 diverges"; fi
    conclude runs
}

solve() {
    if ! is_target; then
        touch "$VERDICT.cut"
        echo "$FEW_STEPS" >> system/controlDict
        "$@" > "$VERDICT.log" 2>&1 || fail "$1"
        sed -i '$d' system/controlDict
        return
    fi
    if [ -n "$SCALE" ]; then touch .ready; conclude "ready for $*"; fi
    { "$@" 2>&1 && yes "Time = end" | head -n 5; } | tee "$VERDICT.log" | {
        if [ "$(grep -cE -m5 '^ ?(Time|Iteration|Engine time|Crank angle)( =|:) ')" = 5 ]; then judge "$1"; fi
    }
    fail "$1"
}

runApplication() {
    while [ "${1#-}" != "$1" ]; do
        case "$1" in -s | -suffix | -np | -n | -decomposeParDict) shift ;; esac
        shift
    done
    case "$1" in decomposePar | reconstructPar* | redistributePar | checkMesh | renumberMesh) return ;; esac
    # Another case with fields of its own is a precursor, whose mesh a study does not scale.
    if [ -n "$SCALE" ] && { is_target || [ ! -d 0 ]; }; then
        case "$1" in blockMesh | snappyHexMesh) "$PYTHON" "$SCALER" "$SCALE" "$@" ;; esac
    fi
    case "$1" in
        *ToFoam | potentialFoam) "$@" > "$VERDICT.log" 2>&1 || fail "$1" ;;
        *Foam | foamRun) solve "$@" ;;
        *) "$@" > "$VERDICT.log" 2>&1 || fail "$1" ;;
    esac
}
runParallel() { runApplication "$@"; }
