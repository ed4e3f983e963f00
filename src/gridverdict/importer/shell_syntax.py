"""The structure of a shell script: its commands, conditions, loops and functions."""

import re
from dataclasses import dataclass, field

from gridverdict.base.errors import InputError

_OPERATOR = re.compile(r"&&|\|\||;;&?|;&|\|&|[;|()\n]|&(?!>)")
_REDIRECTION = re.compile(r"(\d*|&)(<<<|<<-?|>>|>\||[<>]&|[<>])(?!\()")
_SKIPPED = re.compile(r"(?:[ \t\r]|\\\r?\n|#[^\n]*)*")
_CLOSING = {"(": ")", "{": "}"}
_BLOCK_ENDS = {"then", "elif", "else", "fi", "do", "done", "esac", "}", ")", ";;", ";&", ";;&", ""}


class ShellSyntaxError(InputError):
    """A script that no shell would read to its end, or one in a dialect that is not known."""


@dataclass
class Redirection:
    stream: str  # its number, & for both outputs, or nothing
    operator: str
    target: str
    document: str = ""  # the text after <<


@dataclass
class Simple:
    words: list[str]  # as written, with their quotes
    redirections: list[Redirection] = field(default_factory=list)


@dataclass
class Pipeline:
    parts: list["Node"]
    negated: bool


@dataclass
class If:
    """Also `a && b` and `a || b`, whose status is the test's where the other command is skipped."""

    test: list["Node"]
    then: list["Node"]
    otherwise: list["Node"]
    chained: bool = False


@dataclass
class For:
    name: str
    words: list[str]
    body: list["Node"]


@dataclass
class While:
    test: list["Node"]
    body: list["Node"]
    until: bool
    source: Redirection | None = None  # of the lines that it reads


@dataclass
class Case:
    word: str
    branches: list[tuple[list[str], list["Node"]]]


@dataclass
class Group:
    body: list["Node"]
    subshell: bool


@dataclass
class ShellFunction:
    name: str
    body: "Node"


Node = Simple | Pipeline | If | For | While | Case | Group | ShellFunction


def parse_script(text: str) -> list[Node]:
    return _Parser(text).script()


def listed_words(text: str) -> list[str]:
    """Return the words between the brackets of an array, as they are written."""
    return [token for token in _tokens(text) if isinstance(token, str) and token != "\n"]


def end_of_quoted(text: str, start: int) -> int:
    """Return where the quotation, bracket or expansion that opens at `start` ends."""
    opening, at = text[start], start + 1
    if opening in "$<>":
        return end_of_quoted(text, at)
    closing = _CLOSING.get(opening, opening)
    while at < len(text):
        if text[at] == closing:
            return at + 1
        if opening == "'":
            at += 1
        elif text[at] == "\\":
            at += 2
        elif (opening != "`" and (text[at] == "`" or text[at : at + 2] in ("$(", "${"))) or (
            opening in _CLOSING and text[at] in (opening, "'", '"')
        ):
            at = end_of_quoted(text, at)
        else:
            at += 1
    raise ShellSyntaxError(f"a {opening} is never closed")


def _tokens(text: str) -> list[str | Redirection]:
    """Split a script into tokens. Words keep their quotes, so none can be taken for an operator."""
    tokens: list[str | Redirection] = []
    documents: list[Redirection] = []
    at = _after_space(text, 0)
    while at < len(text):
        if redirection := _REDIRECTION.match(text, at):
            start = _after_space(text, redirection.end())
            at = _end_of_word(text, start)
            found = Redirection(redirection[1], redirection[2], text[start:at])
            tokens.append(found)
            if found.operator in ("<<", "<<-"):
                documents.append(found)
        elif not text.startswith("((", at) and (operator := _OPERATOR.match(text, at)):
            tokens.append(operator[0])
            at = operator.end()
            while operator[0] == "\n" and documents:
                at = _read_document(text, at, documents.pop(0))
        else:
            start, at = at, _end_of_word(text, at)
            tokens.append(text[start:at])
        at = _after_space(text, at)
    return tokens


def _after_space(text: str, at: int) -> int:
    skipped = _SKIPPED.match(text, at)
    return skipped.end() if skipped else at


def _end_of_word(text: str, start: int) -> int:
    at = start
    while at < len(text):
        is_array = text[at] == "(" and re.fullmatch(r"\w+\+?=", text[start:at])
        is_whole = at == start and text[at : at + 2] in ("((", "<(", ">(")
        if text[at] == "\\":
            at += 2
        elif text[at] in "'\"`" or text[at : at + 2] in ("$(", "${") or is_array or is_whole:
            at = end_of_quoted(text, at)
        elif text[at] in " \t\r\n;&|()<>":
            break
        else:
            at += 1
    return at


def _read_document(text: str, at: int, redirection: Redirection) -> int:
    mark = re.sub(r"['\"\\]", "", redirection.target)
    end = re.compile(rf"^[ \t]*{re.escape(mark)}[ \t\r]*$\n?|\Z", re.MULTILINE).search(text, at)
    assert end
    redirection.document = text[at : end.start()]
    return end.end()


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens, self._at = _tokens(text), 0

    def script(self) -> list[Node]:
        return self._block("")

    def _peek(self, ahead: int = 0) -> str | Redirection:
        place = self._at + ahead
        return self._tokens[place] if place < len(self._tokens) else ""

    def _take(self, *wanted: str) -> bool:
        found = self._peek() in wanted
        self._at += found
        return found

    def _skip(self, *marks: str) -> None:
        while self._take(*marks):
            pass

    def _expect(self, wanted: str) -> None:
        if not self._take(wanted):
            raise ShellSyntaxError(
                f"`{self._peek() or 'its end'}` stands where `{wanted or 'nothing'}` is due"
            )

    def _at_word(self) -> bool:
        token = self._peek()
        return isinstance(token, str) and bool(token) and not _OPERATOR.fullmatch(token)

    def _word(self) -> str:
        if not self._at_word():
            raise ShellSyntaxError(f"`{self._peek() or 'its end'}` stands where a word is due")
        self._at += 1
        return str(self._peek(-1))

    def _words(self) -> list[str]:
        words = []
        while self._at_word():
            words.append(self._word())
        return words

    def _block(self, end: str) -> list[Node]:
        body = self._commands()
        self._expect(end)
        return body

    def _commands(self) -> list[Node]:
        nodes = []
        self._skip("\n", ";", "&")
        while isinstance(token := self._peek(), Redirection) or token not in _BLOCK_ENDS:
            nodes.append(self._chain())
            self._skip("\n", ";", "&")
        return nodes

    def _chain(self) -> Node:
        node = self._pipeline()
        while (operator := self._peek()) in ("&&", "||"):
            self._at += 1
            self._skip("\n")
            following = [self._pipeline()]
            branches = (following, []) if operator == "&&" else ([], following)
            node = If([node], *branches, chained=True)
        return node

    def _pipeline(self) -> Node:
        negated, parts = self._take("!"), [self._command()]
        while self._take("|", "|&"):
            self._skip("\n")
            parts.append(self._command())
        return Pipeline(parts, negated) if negated or len(parts) > 1 else parts[0]

    def _command(self) -> Node:
        node = self._compound()
        if node is None:
            return self._simple()
        outputs = []
        while isinstance(redirection := self._peek(), Redirection):
            if isinstance(node, While) and redirection.operator.startswith("<"):
                node.source = redirection
            elif redirection.operator.startswith(">"):
                outputs.append(redirection)
            self._at += 1
        # The block is followed as it stands, after an empty command that writes the same file.
        return Group([Simple([], outputs), node], subshell=False) if outputs else node

    def _compound(self) -> Node | None:
        if self._take("if"):
            return self._if()
        if self._take("for"):
            return self._for()
        if self._take("while", "until"):
            until = self._peek(-1) == "until"
            return While(self._block("do"), self._block("done"), until)
        if self._take("case"):
            return self._case()
        if self._take("("):
            return Group(self._block(")"), subshell=True)
        if self._take("{"):
            return Group(self._block("}"), subshell=False)
        if self._take("function") or (self._peek(1), self._peek(2)) == ("(", ")"):
            name = self._word()
            self._skip("(", ")")
            self._skip("\n")
            return ShellFunction(name, self._command())
        return None

    def _if(self) -> If:
        test, then = self._block("then"), self._commands()
        if self._take("elif"):
            return If(test, then, [self._if()])
        otherwise = self._commands() if self._take("else") else []
        self._expect("fi")
        return If(test, then, otherwise)

    def _for(self) -> For:
        name = self._word()
        self._skip("\n")
        words = self._words() if self._take("in") else ['"$@"']
        self._skip("\n", ";")
        self._expect("do")
        return For(name, words, self._block("done"))

    def _case(self) -> Case:
        node = Case(self._word(), [])
        self._skip("\n")
        self._expect("in")
        self._skip("\n")
        while not self._take("esac"):
            self._take("(")
            patterns = [self._word()]
            while self._take("|"):
                patterns.append(self._word())
            self._expect(")")
            node.branches.append((patterns, self._commands()))
            self._skip(";;", ";&", ";;&", "\n")
        return node

    def _simple(self) -> Simple:
        node = Simple([])
        while True:
            token = self._peek()
            in_test = node.words[:1] == ["[["] and node.words[-1] != "]]" and token != ""
            if isinstance(token, Redirection):
                node.redirections.append(token)
            elif self._at_word() or in_test:
                node.words.append(token)
            elif node.words or node.redirections:
                return node
            else:
                raise ShellSyntaxError(f"`{token or 'its end'}` stands where a command is due")
            self._at += 1
