import { compile } from './expressions.js';

/** Small, so that a caller that does not follow `LastEvaluatedKey` misses rows. */
const PAGE_SIZE = 16;

/** The table, at the level of the document client. It refuses any input that it would not act on. */
export class MemoryTable {
  #items = new Map();

  get items() {
    return [...this.#items.values()];
  }

  GetItem({ TableName: _, Key, ConsistentRead, ...rest }) {
    refuse(rest);
    requireConsistent(ConsistentRead);
    const item = this.#items.get(keyOf(Key));
    return { Item: item && copy(item) };
  }

  PutItem({ TableName: _, Item, ConditionExpression, ExpressionAttributeValues, ...rest }) {
    refuse(rest);
    const key = keyOf(Item);
    if (ConditionExpression && !compile(ConditionExpression)(this.#items.get(key) ?? {}, ExpressionAttributeValues)) {
      return { error: 'ConditionalCheckFailedException' };
    }
    this.#items.set(key, copy(Item));
    return {};
  }

  Query(input) {
    const { TableName: _, KeyConditionExpression, FilterExpression, ExpressionAttributeValues, ...others } = input;
    const { ConsistentRead, ExclusiveStartKey, ...rest } = others;
    refuse(rest);
    requireConsistent(ConsistentRead);
    const meets = (expression) => (item) => !expression || compile(expression)(item, ExpressionAttributeValues);
    const page = this.items
      .filter(meets(KeyConditionExpression))
      .filter(({ sk }) => sk > (ExclusiveStartKey?.sk ?? ''))
      .sort((a, b) => (a.sk < b.sk ? -1 : 1))
      .slice(0, PAGE_SIZE);
    const last = page[PAGE_SIZE - 1];
    return {
      Items: page.filter(meets(FilterExpression)).map(copy),
      LastEvaluatedKey: last && { devEui: last.devEui, sk: last.sk },
    };
  }
}

const keyOf = ({ devEui, sk }) => `${devEui} ${sk}`;

function refuse(rest) {
  const [unknown] = Object.keys(rest);
  if (unknown) throw new Error(`the simulated table does not know the parameter ${unknown}`);
}

function requireConsistent(consistent) {
  if (!consistent) throw new Error('the simulated table has only consistent reads');
}

function copy(item) {
  const result = {};
  for (const name in item) {
    const value = item[name];
    if (value !== undefined) result[name] = value instanceof Uint8Array ? Uint8Array.from(value) : value;
  }
  return result;
}
