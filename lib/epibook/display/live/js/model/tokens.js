// Cut a model's text into tokens, each of which remembers where it stood. See model/tokens.py.

import { onCharacter } from "./advice.js";
import { ModelError, quote, withCommas } from "./wording.js";

const MAX_CHARACTERS = 2000000;

// In these patterns \w is a letter or a digit of any alphabet, as in Python.
const pattern = (source, flags = "") => new RegExp(source.replaceAll("\\w", "\\p{L}\\p{N}_"), `u${flags}`);
const TOKEN = pattern([
  String.raw`\s*(?:(?<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][\-+]?[0-9]+)?)`,
  String.raw`(?<name>(?!\p{Nd})(?:(?![⁰¹²³⁴-⁹])[\w])+(?:\[[^\[\]]*\])?)`,
  String.raw`(?<sign>->|\*\*|[<>=!]=|[\-+*\/^(),;:<>=→⟶≤≥⩽⩾≠\[\]])`,
  String.raw`(?<raised>[⁻⁺]?[⁰¹²³⁴-⁹]+)|(?<other>\S))`,
].join("|"), "gy");
const LOOK_ALIKES = [[/[−–—‐‑‒﹣－]/g, "-"], [/[×·⋅∙∗]/g, "*"], [/[÷∕⁄]/g, "/"], [/[\u200b\u2060\u2061\ufeff]/g, " "]];
const SPELLINGS = new Map(Object.entries({ "**": "^", "→": "->", "⟶": "->", "≠": "!=", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=" }));
const RANGE = /=\s*[0-9.·]+([–—‒])[0-9.·]+$/d;
const DATE = pattern(String.raw`(?:[<>(,]=?|(?<![\w])at)\s*((?:19|20)\d\d-[01]\d-[0-3]\d)(?![\w.]|\s*[\-+*\/^])`, "d");
const INDEX = pattern(String.raw`^\s*index\s+(?!\p{Nd})[\w]`);
const FULL_STOP = pattern(String.raw`(?<=[\w)\]])\s?(?<![0-9])\.$`);
const RAISED_POINT = pattern(String.raw`(?<![\w.^])0·(?=[0-9])`, "g");
const DOUBTFUL_POINT = pattern(String.raw`(?<![\w.^])[0-9]+·(?!10[\^*⁻⁰¹²³⁴-⁹])[0-9]+(?![0-9.])`);
const ENDS_A_FORMULA = pattern(String.raw`[\w)\]]$`);

const plain = (text) => LOOK_ALIKES.reduce((result, [odd, usual]) => result.replace(odd, usual), text);
const plainLabel = (label) => plain(label).trim().split(/\s+/).join(" ");
const plainName = (name) => plainLabel(name).replace(/ ?([[\],]) ?/g, "$1");

/** A number, a name with its subscripts, a sign, a group's label, or a statement's end. */
export class Token {
  constructor(kind, text, line, row, column) {
    Object.assign(this, { kind, text, line, row, column });
  }

  with({ kind = this.kind, text = this.text, column = this.column }) {
    return new Token(kind, text, this.line, this.row, column);
  }

  /** An error that quotes the line, with a caret under this token. */
  error(message) {
    const [letters, column] = [[...this.line], [...this.line.padEnd(this.column).slice(0, this.column)].length];
    const first = Math.max(column - 60, this.line.length - this.line.trimStart().length);
    const quoted = letters.slice(first, column + 60).join("").replaceAll("\t", " ").trimEnd();
    const caret = " ".repeat(Math.max(column - first, 0)) + "^";
    return new ModelError(`In line ${this.row}:\n    ${quoted}\n    ${caret}\n${message}`, { row: this.row, column: this.column });
  }

  /** Point at one of a name's subscripts. */
  subscript(place) {
    const mark = [...this.line.slice(this.column).matchAll(/[[,]\s*/g)][place];
    return mark ? this.with({ column: this.column + mark.index + mark[0].length }) : this;
  }
}

/** The tokens of each statement, closed by an `end` token. Doubts are added to `warnings`. */
export function tokenize(text, warnings = []) {
  if (text.length > MAX_CHARACTERS) {
    throw new ModelError(`The text has ${withCommas(text.length)} characters, and the limit is ` +
      `${withCommas(MAX_CHARACTERS)}. Name repeated expressions once, as definitions.`);
  }
  const statements = [];
  let [tokens, opened] = [[], { marks: [], lists: 0 }];
  text.replace(/^\ufeff/, "").split(/\r\n|[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]/).forEach((line, i) => {
    const code = line.split("#", 1)[0].replaceAll("\x1f", " ").trimEnd();
    const found = (!tokens.length && INDEX.test(code) ? indexLine : formulaLine)(code, line, i + 1, warnings);
    const end = found.pop();
    for (const token of found) tokens.push(token);
    if (tokens.length && !goesOn(found, opened)) {
      statements.push(closed(tokens, end));
      [tokens, opened] = [[], { marks: [], lists: 0 }];
    }
  });
  const last = tokens.at(-1);
  if (last) statements.push([...tokens, last.with({ kind: "end", text: "", column: last.column + 1 })]);
  return statements;
}

/** A list runs on over lines. So does a function, if the line ends in a comma or a bracket. */
function goesOn(tokens, opened) {
  for (const { text } of tokens.filter(({ kind }) => kind === "sign")) {
    if (text === "(" || text === "[") opened.marks.push(text);
    if (text === "[") opened.lists++;
    if ((text === ")" || text === "]") && opened.marks.pop() === "[") opened.lists--;
  }
  return opened.marks.length > 0 && (opened.lists > 0 || !tokens.length || [",", "("].includes(tokens.at(-1).text));
}

/** An equation in a paper may end a clause, with a comma. */
function closed(tokens, end) {
  const endsAClause = tokens.length > 1 && tokens.at(-1).text === "," && ENDS_A_FORMULA.test(tokens.at(-2).text);
  return endsAClause ? [...tokens.slice(0, -1), tokens.at(-1).with({ kind: "end", text: "" })] : [...tokens, end];
}

function formulaLine(written, line, row, warnings) {
  let code = written.replace(RAISED_POINT, "0.");
  const doubt = DOUBTFUL_POINT.exec(code);
  if (doubt) warnings.push(`In line ${row}, ${doubt[0]} is read as a product. Write * for that, or . for a point.`);
  const refuse = (match, message) => {
    if (match) throw new Token("sign", match[1], line, row, match.indices[1][0]).error(message);
  };
  refuse(RANGE.exec(code), "If this is a range, choose one value. For a difference, write -.");
  code = plain(code).trimEnd();
  refuse(DATE.exec(code), "A model's time is a number, and this date would be a subtraction. Write the days since the " +
    "start, or give dated values to model.with_table.");
  code = code.replace(FULL_STOP, "");
  const tokens = [];
  for (const match of code.matchAll(TOKEN)) {
    const [kind, found] = Object.entries(match.groups).find(([, text]) => text !== undefined);
    const text = kind === "name" && found.includes("[") ? plainName(found) : found;
    let token = new Token(kind, SPELLINGS.get(text) ?? text, line, row, match.index + match[0].length - found.length);
    if (kind === "other") throw token.error(onCharacter(text, code));
    if (kind === "raised") {
      for (const sign of text.includes("⁻") ? "^-" : "^") tokens.push(token.with({ kind: "sign", text: sign }));
      token = token.with({ kind: "number", text: text.replace(/[⁻⁺]/, "").normalize("NFKC") });
    }
    tokens.push(token);
  }
  tokens.push(new Token("end", "", line, row, code.length));
  return tokens;
}

/** Labels are not formulas: they may be such as 0-4, 75+ or New York. */
function indexLine(code, line, row, warnings) {
  const head = code.split(":", 1)[0];
  const [word, ...letters] = formulaLine(head, line, row, warnings);
  const [end, labels] = [letters.pop(), []];
  for (const match of code.slice(head.length).matchAll(/[:,]\s*([^,]*)/g)) {
    const stop = head.length + match.index + match[0].length;
    const label = new Token("label", plainLabel(match[1]), line, row, stop - match[1].length);
    if (/[[\]]/.test(label.text) || (!label.text && stop < code.length)) {
      throw label.error("Put a comma between labels, and no square brackets in them.");
    }
    if (/\.\.|…|;/.test(label.text)) throw label.error("List every label, with commas between, or pass them in groups=.");
    if (label.text) labels.push(label);
  }
  if (labels.length === 1 && labels[0].text.includes(" ")) {
    warnings.push(`In line ${row}, ${quote(labels[0].text)} is one group. For several, put commas between.`);
  }
  return [word.with({ kind: "index" }), ...letters, ...labels, end];
}

/** A position in one statement's tokens. */
export class Cursor {
  constructor(tokens, position = 0) {
    Object.assign(this, { tokens, position });
  }

  get next() {
    return this.tokens[this.position];
  }

  /** The texts of the tokens still to come, the last of which is empty. */
  get rest() {
    return this.tokens.slice(this.position).map(({ text }) => text);
  }

  copy() {
    return new Cursor(this.tokens, this.position);
  }

  /** Move past the next token, but never past the end of the line. */
  take() {
    const token = this.next;
    if (token.kind !== "end") this.position++;
    return token;
  }

  accept(...texts) {
    return texts.includes(this.next.text) ? this.take() : null;
  }

  /** Take the next token, which must be `text`. The empty string is the line's end. */
  expect(text, remedy) {
    if (!this.accept(text)) throw this.next.error(`Expected ${text ? quote(text) : "the end of the line"} here. ${remedy}`);
  }
}
