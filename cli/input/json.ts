import { messageOf } from '../errors.js';
import { type Item, MAX_RECORD } from './text.js';

/** The JSON objects of a text, in batches as they come: one a line, pretty-printed, or in an array. */
export async function* readJsonObjects(text: AsyncIterable<string>): AsyncGenerator<Item<unknown>[]> {
  const splitter = new ObjectSplitter();
  for await (const chunk of text) yield splitter.feed(chunk);
  yield splitter.end();
}

/** Finds where objects start and end, and where to carry on after a broken one. `JSON.parse` does the rest. */
class ObjectSplitter {
  private items: Item<unknown>[] = [];
  private line = 1;
  /** White space so far on this line, or -1 once it has anything else. */
  private indent = 0;
  private mode: 'between' | 'object' | 'string' | 'escape' | 'bad-line' = 'between';
  private brackets: string[] = [];
  private text = '';
  private startLine = 0;
  private startIndent = 0;

  feed(chunk: string): Item<unknown>[] {
    let from = 0;
    for (let i = 0; i < chunk.length; i++) {
      const char = chunk[i];
      if (char === '\n') {
        if (this.mode === 'string' || this.mode === 'escape') this.fail('the JSON breaks off inside a string');
        if (this.mode === 'bad-line') this.mode = 'between';
        this.line++;
        this.indent = 0;
      } else if (this.mode === 'string') {
        if (char === '"') this.mode = 'object';
        else if (char === '\\') this.mode = 'escape';
      } else if (this.mode === 'escape') {
        this.mode = 'string';
      } else if (char === ' ' || char === '\t' || char === '\u00a0') {
        if (this.indent >= 0) this.indent++;
      } else if (this.mode !== 'bad-line') {
        if (char === '{' && this.mode === 'object' && this.startsAfresh(this.text + chunk.slice(from, i))) {
          this.fail('the JSON object is not closed');
          this.mode = 'between';
        }
        if (this.mode === 'between') {
          from = i;
          this.begin(char);
        } else if (this.closes(char)) {
          this.finish(this.text + chunk.slice(from, i + 1));
        }
        this.indent = -1;
      }
    }
    if (this.inObject) this.text += chunk.slice(from);
    if (this.text.length > MAX_RECORD) this.fail(`longer than the limit of ${MAX_RECORD} characters`);
    return this.items.splice(0);
  }

  end(): Item<unknown>[] {
    if (this.inObject) this.fail('the input ends inside a JSON object');
    return this.items;
  }

  private get inObject(): boolean {
    return this.mode !== 'between' && this.mode !== 'bad-line';
  }

  private begin(char: string): void {
    if (char === '[' || char === ']' || char === ',') return;
    this.startLine = this.line;
    if (char !== '{') {
      this.fail(`expected a JSON object, found ${JSON.stringify(char)}`);
      return;
    }
    this.mode = 'object';
    this.brackets = [char];
    this.startIndent = Math.max(0, this.indent);
  }

  private closes(char: string): boolean {
    if (char === '"') this.mode = 'string';
    else if (char === '{' || char === '[') this.brackets.push(char);
    else if (char === '}' || char === ']') this.brackets.pop();
    return this.brackets.length === 0;
  }

  /** A brace that starts a line, no deeper than the open object, starts the next one: unless nothing is indented. */
  private startsAfresh(soFar: string): boolean {
    if (this.indent < 0 || this.indent > this.startIndent) return false;
    return !(this.brackets.at(-1) === '[' && soFar.startsWith('{\n'));
  }

  private finish(text: string): void {
    try {
      if (text.length > MAX_RECORD) throw new Error(`longer than the limit of ${MAX_RECORD} characters`);
      this.items.push({ line: this.startLine, value: JSON.parse(text) });
    } catch (error) {
      this.items.push({ line: this.startLine, problem: `not valid JSON: ${messageOf(error)}` });
    }
    this.text = '';
    this.mode = 'between';
  }

  private fail(problem: string): void {
    this.items.push({ line: this.startLine, problem });
    this.text = '';
    this.mode = 'bad-line';
  }
}
