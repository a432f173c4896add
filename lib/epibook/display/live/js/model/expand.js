// Write out the lines that have letters, once for each group. See model/expand.py.

import { Groups, joinName, stemOf, subscriptsOf, unique } from "./groups.js";
import { statesOf } from "./statements.js";
import { unknown, withCommas } from "./wording.js";

const MOST_LINES = 20000; // that letters and stages may make
export const MOST_TERMS = 500000; // the names and numbers in those lines

const texts = (tokens) => tokens.map(({ text }) => text);

function leftSides(line) {
  if (line.kind === "flow") return [...statesOf(line), line.name].filter(Boolean);
  return line.kind === "event" ? line.changes.map(({ name }) => name) : [line.name].filter(Boolean);
}

const formulasOf = (line) =>
  [line.rate, line.noise, line.right, line.head, line.every, ...(line.changes ?? []).map(({ right }) => right)].filter(Boolean);

/** Every name in some plain lines, with the token at which it first stands. */
export function tokensByName(lines) {
  const names = new Map();
  for (const line of lines) {
    const found = [...leftSides(line).map((token) => [token.text, token]), ...formulasOf(line).flatMap((each) => [...each.names])];
    for (const [name, token] of found) if (!names.has(name)) names.set(name, token);
  }
  return names;
}

/** A model's `written` statements, with their subscripts checked, and the `plain` ones. */
export class Expansion {
  constructor(statements) {
    this.groups = new Groups(statements.filter(({ kind }) => kind === "index"));
    this.written = statements.filter(({ kind }) => kind !== "index").map((line) => this.named(line));
    const staged = this.written.filter(({ stages }) => stages > 1).sort((a, b) => a.stages - b.stages);
    this.mostStages = new Map(staged.flatMap(({ reactants, stages }) => reactants.map(([state]) => [stemOf(state.text), stages])));
    this.check();
    this.measure();
    for (const line of this.written) for (const [letters, formula] of this.formulas(line)) this.checkSums(formula, letters);
    this.plain = this.writeOut();
  }

  /** A flow with letters is a family of flows, though its name need not say so. */
  named(line) {
    if (line.kind !== "flow" || !line.name || line.name.text.includes("[")) return line;
    return { ...line, name: line.name.with({ text: joinName(line.name.text, this.groups.lettersOf(texts(statesOf(line)))) }) };
  }

  check() {
    // States first: they say how many subscripts are groups, and so which one is a stage.
    const flowsFirst = [...this.written].sort((a, b) => (b.kind === "flow") - (a.kind === "flow"));
    const lefts = flowsFirst.flatMap((line) => leftSides(line).map((token) => [token, line.kind === "flow" && token !== line.name]));
    for (const [token, mayShift] of lefts) if (token.text.includes("[")) this.note(token, mayShift);
    for (const line of this.written) for (const [letters, formula] of this.formulas(line)) this.checkFormula(formula, letters);
    for (const [token] of lefts) {
      const axes = this.groups.axes(token.text);
      if (!axes.length) continue;
      throw token.error(`${token.text} has a member for each group, and its bare name is their total. ` +
        `Write ${joinName(token.text, axes)}, or name one group.`);
    }
  }

  /** Only `letters` may be left unsummed. Once the model is made, there are no names but the `known`. */
  checkFormula(formula, letters, known = null) {
    const { groups } = this;
    for (const letter of [...formula.summed.keys()].flat()) {
      if (groups.labels.has(letter.text)) continue;
      throw letter.error(`${letter.text} is no index. Add a line such as  index ${letter.text}: child, adult  and write sum(letter, formula).`);
    }
    for (const [written, sums] of formula.subscripted) {
      const [token, stem] = [this.withoutStage(written), stemOf(written.text)];
      if (!token.text.includes("[")) continue;
      if (known && !groups.axes(stem).length) {
        const fault = `${stem} has no groups. Write ${stem} alone, and use round brackets to group.`;
        throw token.error(known.has(stem) ? fault : unknown("name", stem, known));
      }
      this.note(token, false);
      subscriptsOf(token.text).forEach((each, place) => {
        if (!groups.labels.has(each) || [...letters, ...texts(sums)].includes(each)) return;
        const example = groups.member(token.text, new Map([[each, groups.labels.get(each)[0]]]));
        throw token.subscript(place).error(`Nothing here says which group ${each} is. To add over the groups, write ` +
          `sum(${each}, ...) around the terms that have it. Or name one group, as in ${example}.`);
      });
    }
  }

  /** Refuse the two slips that turn a force of infection into something else. */
  checkSums(formula, letters) {
    const used = new Map(); // how often one name has each sum's letter, at most
    for (const [token, sums] of formula.subscripted) {
      for (const letter of sums) {
        used.set(letter, Math.max(used.get(letter) ?? 0, subscriptsOf(token.text).filter((x) => x === letter.text).length));
      }
    }
    for (const [letter, count] of used) {
      if (count === 0) {
        throw letter.error(`Nothing in this sum has the letter ${letter.text}, so it would add up the same term for each group. ` +
          "Check the subscripts.");
      }
      if (count > 1 && letters.includes(letter.text)) {
        throw letter.error(`This line already uses ${letter.text}, and within the sum it would lose that meaning. ` +
          "Sum over a second letter, as in sum(b, C[a,b]*I[b]).");
      }
    }
  }

  withoutStage(token) {
    const [stem, subscripts] = [stemOf(token.text), subscriptsOf(token.text)];
    const isStage = this.mostStages.has(stem) && subscripts.length > this.groups.axes(stem).length;
    return isStage && /^\d+$/.test(subscripts.at(-1)) ? token.with({ text: joinName(stem, subscripts.slice(0, -1)) }) : token;
  }

  note(token, mayShift) {
    if (this.withoutStage(token) !== token) throw token.error("Flows, events and initial values name a whole state, not one stage.");
    this.groups.note(token);
    const shifted = mayShift ? -1 : subscriptsOf(token.text).findIndex((each) => this.groups.letterIn(each)?.[1]);
    if (shifted >= 0) throw token.subscript(shifted).error("Only the states of a flow can name the next group, as in S[a] -> S[a+1].");
  }

  /** The letters that make several lines of one. */
  letters(line) {
    if (line.kind !== "event") return this.groups.lettersOf(texts(leftSides(line)));
    const subscripted = [line.head, line.every].filter(Boolean).flatMap((formula) => formula.subscripted);
    return unique(subscripted.flatMap(([token, sums]) => this.groups.lettersOf([token.text]).filter((x) => !texts(sums).includes(x))));
  }

  /** Each formula of a line, with the letters that it may use. */
  *formulas(line) {
    const letters = this.letters(line);
    if (line.entries) {
      for (const [, entry] of this.entries(line, letters)) yield [letters, entry];
    } else if (line.kind === "event") {
      for (const formula of [line.head, line.every].filter(Boolean)) yield [letters, formula];
      for (const { name, right } of line.changes) yield [unique([...letters, ...this.groups.lettersOf([name.text])]), right];
    } else {
      for (const formula of formulasOf(line)) yield [letters, formula];
    }
  }

  /** Each entry of a list, with the groups that it belongs to. */
  *entries(line, letters, item = line.entries, chosen = new Map()) {
    if (!letters.length) {
      throw item.bracket.error("A list gives a value to each group. Declare them with a line such as  index a: child, adult  " +
        `and write ${stemOf(line.name.text)}[a] on the left.`);
    }
    const shape = `${line.name.text} has the shape ${letters.map((x) => this.groups.labels.get(x).length).join(" × ")}`;
    const [token, letter] = [item.bracket ?? item.start.next, letters[chosen.size]];
    if (Boolean(item.items) !== Boolean(letter)) {
      throw token.error(`Expected ${item.items ? "one value" : "a list"} here. ${shape}: write one level of brackets for each letter.`);
    }
    if (!item.items) return yield [chosen, item];
    const labels = this.groups.labels.get(letter);
    if (item.items.length !== labels.length) {
      throw token.error(`This list has ${item.items.length} entries, but ${shape}. Give one for each group of ${letter}: ` +
        `${labels.join(", ").slice(0, 200)}.`);
    }
    for (const [i, label] of labels.entries()) yield* this.entries(line, letters, item.items[i], new Map(chosen).set(letter, label));
  }

  measure() {
    let [lines, terms] = [0, 0];
    for (const line of this.written) {
      const stages = (line.reactants ?? []).reduce((most, [x]) => Math.max(most, this.mostStages.get(stemOf(x.text)) ?? 1), 1);
      for (const [letters, formula] of this.formulas(line)) {
        const copies = (line.entries ? 1 : this.count(letters)) * stages;
        if (copies > 1 || formula.summed.size) [lines, terms] = [lines + copies, terms + copies * this.sizeOf(formula)];
        if (lines <= MOST_LINES && terms <= MOST_TERMS) continue;
        throw formula.start.next.error(`With its groups and stages written out, the model would pass its limit of ${withCommas(MOST_LINES)} ` +
          `lines or ${withCommas(MOST_TERMS)} terms here. Use fewer groups, or give an inner sum a name of its own, in a definition.`);
      }
    }
  }

  /** Count a formula's names and numbers, with its sums written out. */
  sizeOf(formula) {
    return [...formula.summed].reduce((size, [sums, n]) => size + n * (this.count(texts(sums)) - 1), formula.size);
  }

  count(letters) {
    return letters.reduce((product, letter) => product * this.groups.labels.get(letter).length, 1);
  }

  /** Of two lines that set one member, the one with fewer letters holds. */
  writeOut() {
    const subject = ({ kind, name, right }) => name && right && `${kind} ${name.text}`;
    const copies = this.written.flatMap((line) => {
      const letters = this.letters(line);
      return [...this.copies(line, letters)].map((copy) => [letters.length, copy]);
    });
    const fewest = new Map();
    for (const [count, copy] of copies) fewest.set(subject(copy), Math.min(count, fewest.get(subject(copy)) ?? count));
    return copies.filter(([count, copy]) => !subject(copy) || count === fewest.get(subject(copy))).map(([, copy]) => copy);
  }

  *copies(line, letters) {
    const { groups } = this;
    const member = (token, chosen) => token && token.with({ text: groups.member(token.text, chosen) });
    const assignment = ({ kind, name, right, word }, chosen) =>
      ({ kind, word, name: member(name, chosen), right: right.within({ groups, chosen }) });
    if (line.entries) {
      for (const [chosen, right] of this.entries(line, letters)) yield assignment({ ...line, right }, chosen);
      return;
    }
    for (const chosen of groups.choices(letters)) {
      const within = (formula) => formula?.within({ groups, chosen });
      if (line.right) {
        yield assignment(line, chosen);
      } else if (line.kind === "event") {
        const changes = line.changes.flatMap((change) => {
          const own = groups.lettersOf([change.name.text]).filter((letter) => !chosen.has(letter));
          return [...groups.choices(own, chosen)].map((each) => assignment(change, each));
        });
        yield { ...line, changes, every: within(line.every), head: within(line.head) };
      } else if (statesOf(line).every(({ text }) => groups.member(text, chosen))) {
        const [reactants, products] = [line.reactants, line.products].map((side) => side.map(([x, count]) => [member(x, chosen), count]));
        yield { ...line, name: member(line.name, chosen), reactants, products, rate: within(line.rate), noise: within(line.noise) };
      }
    }
  }
}
