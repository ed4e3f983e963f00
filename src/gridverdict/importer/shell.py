"""Following a shell script without running it, to learn which programs it would start, and where."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from itertools import chain, count
from pathlib import Path

from gridverdict.importer import shell_syntax as syntax
from gridverdict.importer.makefiles import make_call
from gridverdict.importer.programs import CONTAINERS, PREPARING, role_of
from gridverdict.importer.shell_calls import Call, Turn, World, is_question
from gridverdict.importer.shell_conditions import Truth, holds, negated
from gridverdict.importer.shell_words import UNKNOWN, Expander, Scope, calculated

_MOST_COMMANDS = 20_000
_MOST_TURNS = 100
_DEEPEST = 20
_COUNTING = re.compile(r"\(\((\w+)=([^;,]+);\$?\1<(=?)([^;&|]+);(?:\1\+\+|\+\+\1|\1\+=1)\)\)")
# What OpenFOAM's foamRunTutorials does in a case.
_RUN_TUTORIAL = "if [ -f Allrun ]; then ./Allrun; elif [ -d system ]; then blockMesh; $(getApplication); fi"
# OpenFOAM's RunFunctions ask these of the script's arguments, of which there are none.
_FIXED_ANSWERS = {
    **dict.fromkeys(("true", ":", "notTest"), True),
    **dict.fromkeys(("false", "isTest", "isParallel", "getopts"), False),
}


class _Exit(Exception):
    pass


class _Return(Exception):
    pass


class _LoopJump(Exception):
    pass


class Shell:
    def __init__(
        self, world: World, variables: dict[str, str], variants: Mapping[str, str] | None = None
    ) -> None:
        """`variants` holds, by a loop's variable, the value whose turn comes first."""
        self._world, self._scope, self._variants = world, Scope(dict(variables)), variants or {}
        self._turns: tuple[Turn, ...] = ()
        self._functions: dict[str, syntax.Node] = {}
        self._folder = self._script = Path()
        self._doubts: tuple[tuple[int, bool], ...] = ()
        self._conditions, self._commands, self._depth = count(), count(), 0
        self._piped, self._captured = False, False
        self._is_rehearsal = False  # whether commands are kept from the world
        self._printed = UNKNOWN
        self._said = ""  # by the command before, if that was an echo
        self.complaint = ""  # the last words of a script that gives up

    def follow(self, script: Path, text: str) -> None:
        """Follow a script's commands, or raise ShellSyntaxError."""
        self._folder = script.parent
        self._start(script, text, [])

    def _start(self, script: Path, text: str, arguments: list[str]) -> None:
        with self._subshell():
            self._script, self._scope.arguments = script, [str(script), *arguments]
            self._scope.variables["BASH_SOURCE"] = str(script)
            self._block(syntax.parse_script(text))

    @contextmanager
    def _subshell(self) -> Iterator[None]:
        outside = self._scope, self._functions, self._folder, self._script
        self._scope = Scope(dict(self._scope.variables), list(self._scope.arguments))
        self._functions = dict(self._functions)
        with self._deeper(), suppress(_Exit, _Return, _LoopJump):
            yield
        self._scope, self._functions, self._folder, self._script = outside

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        if self._depth > _DEEPEST:
            raise syntax.ShellSyntaxError("it calls itself without end")
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    @contextmanager
    def _doubted(self, condition: int, branch: bool) -> Iterator[None]:
        """Follow a path that may not be taken. What is assigned on it is unknown afterwards."""
        outside, before = self._doubts, dict(self._scope.variables)
        self._doubts = (*outside, (condition, branch))
        try:
            with suppress(_Exit, _Return):
                yield
        except _LoopJump as jump:
            # On a comment or an empty line, such a jump is what the condition is there for.
            is_comment = self._turns and self._turns[-1].value not in self._turns[-1].values
            if is_comment and jump.args == ("continue",):
                raise
        finally:
            self._doubts = outside
        for name, value in self._scope.variables.items():
            if before.get(name) != value:
                self._scope.variables[name] = UNKNOWN

    @property
    def _expander(self) -> Expander:
        self._scope.variables["PWD"] = str(self._folder)
        return Expander(self._scope, self._output)

    def _output(self, text: str) -> str:
        outside = self._captured
        self._captured, self._printed = True, UNKNOWN
        with self._subshell():
            self._block(syntax.parse_script(text))
        self._captured = outside
        return self._printed

    def _block(self, nodes: list[syntax.Node]) -> Truth:
        status: Truth = True
        for node in nodes:
            status = self._node(node)
            self._scope.variables["?"] = {True: "0", False: "1", None: UNKNOWN}[status]
        return status

    def _node(self, node: syntax.Node) -> Truth:
        match node:
            case syntax.Simple():
                return self._simple(node)
            case syntax.If():
                return self._if(node)
            case syntax.Pipeline():
                return self._pipeline(node)
            case syntax.Group(body, subshell=False):
                return self._block(body)
            case syntax.Group(body):
                with self._subshell():
                    return self._block(body)
            case syntax.For():
                self._for(node)
            case syntax.While():
                self._while(node, self._fed_text(node.source))
            case syntax.Case():
                self._case(node)
            case syntax.ShellFunction(name, body):
                self._functions[name] = body
        return True

    def _if(self, node: syntax.If) -> Truth:
        # After `canCompile || exit` the script is still followed, so that its steps reach the config.
        is_guard = node.chained and [getattr(part, "words", None) for part in node.test] == [["canCompile"]]
        truth = is_guard or self._block(node.test)
        if truth is None:
            condition = next(self._conditions)
            for branch, body in ((True, node.then), (False, node.otherwise)):
                with self._doubted(condition, branch):
                    self._block(body)
            return None
        body = node.then if truth else node.otherwise
        return truth if node.chained and not body else self._block(body)

    def _pipeline(self, node: syntax.Pipeline) -> Truth:
        match node.parts:
            case [
                syntax.Simple(["cat" | "echo" | "seq" | "find" | "tail", *_] as written, []),
                syntax.While() as loop,
            ]:
                with self._subshell():
                    self._while(loop, self._world.output(self._words(written), self._folder))
                return True
        status: Truth = None
        for place, part in enumerate(node.parts):
            self._piped = place > 0
            status = self._node(part)
        self._piped = False
        return negated(status) if node.negated else status

    def _for(self, node: syntax.For) -> None:
        if counting := _COUNTING.fullmatch(node.name.replace(" ", "")):
            name, first, includes, last = counting.groups()
            limits = [self._expander.text(f"$(({each}))") for each in (first, f"{last}-1+{len(includes)}")]
            node = syntax.For(name, [f"$(seq {limits[0]} {limits[1]})"], node.body)
        words = self._globbed(self._words(node.words))
        if node.name.startswith("((") or any(UNKNOWN in word for word in words):
            self._scope.variables[node.name] = UNKNOWN
            with self._doubted(next(self._conditions), True):
                self._block(node.body)
            return
        self._loop(node.body, [node.name], [[word] for word in words], tuple(words))

    def _loop(
        self, body: list[syntax.Node], names: list[str], rows: list[list[str]], values: tuple[str, ...]
    ) -> None:
        """Follow a turn for each row of values of the variables, beginning with the chosen variant's."""
        chosen = None if self._is_rehearsal else self._variants.get(names[0])
        first = next((place for place, row in enumerate(rows) if row[0] == chosen), 0)
        for row in rows[:first]:
            self._scope.variables |= zip(names, row, strict=True)
            self._rehearse(body)
        for row in [*rows[first : first + 1], *rows[:first], *rows[first + 1 :]]:
            self._scope.variables |= zip(names, row, strict=True)
            if not self._turn(body, Turn(names[0], row[0], values)):
                return

    def _rehearse(self, body: list[syntax.Node]) -> None:
        """Follow a turn only for what it assigns, such as a counter, which later turns go on from."""
        outside = self._folder, self.complaint
        self._is_rehearsal = True
        with suppress(_Exit, _Return):
            self._turn(body)
        self._is_rehearsal = False
        self._folder, self.complaint = outside

    def _run(self, call: Call) -> Truth:
        if self._is_rehearsal:
            return None if is_question(call) else True
        return self._world.run(call)

    def _fed_text(self, source: syntax.Redirection | None) -> str:
        if source and source.operator == "<":
            return self._world.output(["cat", self._expander.text(source.target)], self._folder)
        if source and source.operator == "<<<":
            return self._expander.text(source.target)
        return self._document(source) if source and source.operator in ("<<", "<<-") else UNKNOWN

    def _document(self, source: syntax.Redirection) -> str:
        is_literal = re.search(r"['\"\\]", source.target)
        return source.document if is_literal else self._expander.document(source.document)

    def _read_lines(self, node: syntax.While, text: str) -> bool:
        """Follow `while read NAMES` over a known text, and return whether the loop is that."""
        test = node.test[0] if len(node.test) == 1 and not node.until else None
        written = " ".join(test.words) if isinstance(test, syntax.Simple) and not test.redirections else ""
        reading = re.fullmatch(r"(?:IFS=(\S*) )?read (?:-r )?(\w+(?: \w+)*)", written)
        if not reading or UNKNOWN in text or "\\" in text or "IFS" in self._scope.variables:
            return False
        names, marks = reading[2].split(), " \t" if reading[1] is None else self._expander.text(reading[1])
        rows = [_fields(line, marks, len(names)) for line in text.splitlines()]
        values = tuple(row[0] for row in rows if row[0] and not row[0].startswith("#"))
        self._loop(node.body, names, rows, values)
        return True

    def _while(self, node: syntax.While, fed: str) -> None:
        if self._read_lines(node, fed):
            return
        for _ in range(_MOST_TURNS):
            truth = self._block(node.test)
            if truth is None:
                with self._doubted(next(self._conditions), True):
                    self._block(node.body)
            if truth is None or truth == node.until or not self._turn(node.body):
                return

    def _turn(self, body: list[syntax.Node], turn: Turn | None = None) -> bool:
        """Follow one turn of a loop, and return whether the loop goes on."""
        outside = self._turns
        self._turns += (turn,) if turn else ()
        try:
            self._block(body)
        except _LoopJump as jump:
            return jump.args == ("continue",)
        finally:
            self._turns = outside
        return True

    def _case(self, node: syntax.Case) -> None:
        word = self._expander.text(node.word)
        for patterns, body in node.branches:
            if UNKNOWN in word:
                with self._doubted(next(self._conditions), True):
                    self._block(body)
            elif any(fnmatchcase(word, self._expander.text(pattern)) for pattern in patterns):
                self._block(body)
                return

    def _words(self, written: list[str]) -> list[str]:
        return list(chain.from_iterable(map(self._expander.words, written)))

    def _globbed(self, words: list[str]) -> list[str]:
        found = []
        for word in words:
            paths = self._world.matching(self._path(word)) if "*" in word and UNKNOWN not in word else []
            found += [os.path.relpath(path, self._folder) for path in paths] or [word]
        return found

    def _path(self, word: str) -> Path:
        return Path(os.path.normpath(self._folder / word))

    def _assign(self, written: list[str]) -> list[str]:
        """Make the assignments that a command starts with, and return its other words."""
        for place, word in enumerate(written):
            if not self._expander.assign(word):
                return written[place:]
        return []

    def _declare(self, written: list[str]) -> None:
        for word in written if "-A" in written else ():
            self._scope.give_named_keys(word.partition("=")[0])
        self._assign([word for word in written if "=" in word])

    def _simple(self, node: syntax.Simple) -> Truth:
        if next(self._commands) > _MOST_COMMANDS:
            raise syntax.ShellSyntaxError("it runs too many commands to be followed")
        written = node.words
        if written[:1] in (["export"], ["local"], ["declare"], ["readonly"]):
            self._declare(written[1:])
            return True
        words = self._words(self._assign(written))
        if not words or words[0] in (":", "true", *self._functions):
            self._write_output(node)
        if not words:
            return True
        name, arguments = words[0], words[1:]
        if name == "exit" and arguments not in ([], ["0"]) and not (self._doubts or self._captured):
            self.complaint = self._said
        self._said = " ".join(arguments).replace(UNKNOWN, "...") if name == "echo" else ""
        if name in self._functions:
            return self._call_function(name, arguments)
        if name in _FIXED_ANSWERS or name == "canCompile":
            return _FIXED_ANSWERS[name] if name in _FIXED_ANSWERS else self._can_compile()
        if name in ("[", "[[", "test"):
            terms = arguments if name == "test" else arguments[:-1]
            if written[0] == "[[":  # where an empty variable stays a word, and none is split
                terms = [self._expander.text(word) for word in written[1:-1]]
            return holds(terms, lambda path: self._world.exists(self._path(path)), name == "[[")
        if self._builtin(name, arguments) or self._called_script(words):
            self._write_output(node)
            return True
        if name in ("which", "type", "hash") or words[:2] == ["command", "-v"]:
            return self._which(words[-1])
        return self._capture(node, words) if self._captured else self._run(self._call(node, words))

    def _capture(self, node: syntax.Simple, words: list[str]) -> Truth:
        if self._piped:
            self._printed = calculated(words, self._printed)
        else:
            self._printed = self._world.output(words, self._folder)
        # Most commands whose output is kept are questions, but these may also change the case.
        if role_of(words[0]) in PREPARING or words[0].startswith("python"):
            self._run(self._call(node, words))
        return None

    def _write_output(self, node: syntax.Simple) -> None:
        """Tell the world of a file that gets the output of a block, a function or a script."""
        if node.redirections and (call := self._call(node, [":"])).writes:
            self._run(call)

    def _can_compile(self) -> bool:
        return os.geteuid() != 0 and self._world.has_program("wmake")

    def _which(self, program: str) -> bool:
        found = self._world.has_program(program)
        self._printed = program if found else ""
        return found

    def _call_function(self, name: str, arguments: list[str]) -> Truth:
        scope, outside = self._scope, self._scope.arguments
        scope.arguments = [outside[0], *arguments]
        try:
            with self._deeper():
                return self._node(self._functions[name])
        except _Return as result:
            return result.args in ((), ("0",))
        finally:
            scope.arguments = outside

    def _builtin(self, name: str, arguments: list[str]) -> bool:
        """Carry out one of the shell's own commands, and return whether `name` is one."""
        if name == "exit":
            raise _Exit
        if name == "return":
            raise _Return(*arguments)
        if name in ("break", "continue"):
            raise _LoopJump(name)
        if name in ("cd", "pushd"):
            self._scope.variables["OLDPWD"] = self._change_folder(arguments)
        elif name == "popd":
            self._change_folder(["-"])
        elif name == "shift":
            steps = int(arguments[0]) if arguments and arguments[0].isdecimal() else 1
            del self._scope.arguments[1 : 1 + steps]
        elif name == "set" and arguments[:1] == ["--"]:
            self._scope.arguments[1:] = arguments[1:]
        elif name == "unset":
            for variable in arguments:
                self._scope.clear(variable)
        elif name in (".", "source"):
            self._source(arguments[:1])
        elif name in ("read", "mapfile", "readarray"):
            self._scope.variables |= dict.fromkeys(filter(str.isidentifier, arguments), UNKNOWN)
            return False
        else:
            return False
        return True

    def _change_folder(self, arguments: list[str]) -> str:
        """Follow a `cd`, and return the folder that was left."""
        left, target = str(self._folder), arguments[-1] if arguments else UNKNOWN
        path = self._path(self._scope.variables.get("OLDPWD", left) if target == "-" else target)
        # A folder of the author's machine, such as $PBS_O_WORKDIR, can only have meant the script's own.
        is_foreign = UNKNOWN in target or (target.startswith(("/", "~")) and not self._world.exists(path))
        self._folder = self._script.parent if is_foreign else path
        return left

    def _source(self, names: list[str]) -> None:
        for name in names:
            text = None if UNKNOWN in name else self._world.script_text(self._path(name))
            if text:
                with self._deeper(), suppress(_Return):
                    self._block(syntax.parse_script(text))

    def _called_make(self, words: list[str]) -> bool:
        paths, goals = make_call(words, self._folder) if UNKNOWN not in "".join(words) else ([], [])
        for path in paths:
            if text := self._world.script_text(path):
                outside, self._folder = self._folder, path.parent
                self._start(path, text, goals)
                self._folder = outside
                return True
        return False

    def _called_script(self, words: list[str]) -> bool:
        if words[0] == "make":
            return self._called_make(words)
        if words[0] == "eval" and UNKNOWN not in "".join(words):
            with self._deeper():
                self._block(syntax.parse_script(" ".join(words[1:])))
            return True
        is_whole_run = words == ["foamRunTutorials"] and self._script != self._folder / "Allrun"
        if inline := _RUN_TUTORIAL if is_whole_run else _inline_script(words):
            with self._subshell():
                self._block(syntax.parse_script(inline))
            return True
        has_interpreter = words[0] in ("sh", "bash", "zsh", "dash", "sbatch", "qsub")
        if has_interpreter or words[0] in ("runApplication", "exec", "time", "nohup"):
            words = [word for word in words[1:] if not word.startswith("-")] or words
        if UNKNOWN in words[0] or not (has_interpreter or "/" in words[0]):
            return False
        text = self._world.script_text(self._path(words[0]))
        if text is None:
            return False
        self._start(self._path(words[0]), text, words[1:])
        return True

    def _call(self, node: syntax.Simple, words: list[str]) -> Call:
        reads = writes = document = None
        appends, written = False, list(node.words)
        for each in node.redirections:
            if each.operator in ("<<", "<<-"):
                document = self._document(each)
            elif each.operator == "<":
                reads = self._expander.text(each.target)
            elif each.operator in (">", ">|", ">>") and each.stream in ("", "1", "&"):
                writes, appends = self._expander.text(each.target), each.operator == ">>"
            else:
                continue
            written += [each.operator, each.target]
        # A function's "$@" says nothing to the reader, so known words are shown as they are.
        if '"$@"' in written and not any(UNKNOWN in word for word in words):
            written = words
        text = " ".join(" ".join(written).split())
        return Call(
            words,
            self._folder,
            self._script,
            text,
            self._doubts,
            reads,
            writes,
            appends,
            document,
            self._piped,
            self._turns,
        )


def _fields(line: str, marks: str, count: int) -> list[str]:
    """Split a line at the `marks` as `read` does. The last field takes the rest."""
    blanks = "".join(mark for mark in marks if mark.isspace())
    fields = [line.strip(blanks)]
    if marks and count > 1:
        padding = f"[{blanks}]*" if blanks else ""
        fields = re.split(f"{padding}[{re.escape(marks)}]{padding}", fields[0], maxsplit=count - 1)
    return fields + [""] * (count - len(fields))


def _inline_script(words: list[str]) -> str | None:
    """Return the commands after `bash -c`, also where a container or a scheduler starts that shell."""
    if len(words) < 3 or not re.fullmatch(r"-[a-z]*c", words[-2]) or UNKNOWN in words[-1]:
        return None
    is_started = len(words) == 3 or words[0] in (*CONTAINERS, "srun", "mpirun", "mpiexec")
    return words[-1] if is_started and Path(words[-3]).name in ("sh", "bash") else None
