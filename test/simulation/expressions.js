// DynamoDB's condition expressions, as far as the handler uses them. Anything else throws.

const COMPARISONS = { '=': (a, b) => a === b, '<=': (a, b) => a <= b, '>=': (a, b) => a >= b };
const TYPES = { N: 'number', S: 'string' };
const compiled = new Map();

/** A function of an item and the expression's values. */
export function compile(expression) {
  if (!compiled.has(expression)) compiled.set(expression, parse(expression));
  return compiled.get(expression);
}

function parse(expression) {
  const tokens = expression.match(/:?\w+|[<>=]+|\S/g);
  const fail = (what) => {
    throw new Error(`the simulated table cannot evaluate "${expression}": ${what}`);
  };
  const take = (token) => tokens[0] === token && tokens.shift();
  const next = (pattern) => (pattern.test(tokens[0] ?? '') ? tokens.shift() : fail(`unexpected ${tokens[0] ?? 'end'}`));
  const value = () => {
    const name = next(/^:\w+$/);
    return (values) => values?.[name] ?? fail(`no value for ${name}`);
  };
  const comparison = (name, operator) => {
    const [compare, operand] = [COMPARISONS[operator] ?? fail(`unknown operator ${operator}`), value()];
    return (item, values) => typeof item[name] === typeof operand(values) && compare(item[name], operand(values));
  };
  const both = (left, right) => (item, values) => left(item, values) && right(item, values);
  const either = (left, right) => (item, values) => left(item, values) || right(item, values);

  function call(name) {
    const attribute = next(/^\w+$/);
    let test = (item) => item[attribute] === undefined;
    if (name === 'attribute_type' && take(',')) {
      const type = value();
      test = (item, values) => (TYPES[type(values)] ?? fail('unknown type')) === typeof item[attribute];
    } else if (name !== 'attribute_not_exists') fail(`unknown function ${name}`);
    next(/^\)$/);
    return test;
  }

  function term() {
    if (take('NOT')) {
      const negated = term();
      return (item, values) => !negated(item, values);
    }
    const name = next(/^\w+$/);
    if (take('(')) return call(name);
    if (!take('BETWEEN')) return comparison(name, tokens.shift());
    const from = comparison(name, '>=');
    next(/^AND$/);
    return both(from, comparison(name, '<='));
  }

  const conjunction = (left = term()) => (take('AND') ? both(left, conjunction()) : left);
  const disjunction = (left = conjunction()) => (take('OR') ? either(left, disjunction()) : left);
  const test = disjunction();
  if (tokens.length > 0) fail(`unexpected ${tokens[0]}`);
  return test;
}
