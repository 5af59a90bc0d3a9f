// "Feedback does no harm", on seeded devices and links. `npm run bench feedback` plays many more.

import { expect, it } from 'vitest';
import { drawWorld } from '../../bench/feedback/population.js';
import { scoreOf } from '../../bench/feedback/score.js';
import { range } from '../support/device.js';
import { rounds } from '../support/long.js';

const mean = (scores, key) => scores.reduce((sum, score) => sum + score[key], 0) / scores.length;

it.each(['plain', 'wide'])('harms hardly any device of the %s population, and closes most of the gap', (population) => {
  const scores = range(1, rounds(180)).map((seed) => scoreOf(drawWorld(seed, population)));
  expect(scores.filter(({ harm }) => harm > 1).length).toBeLessThanOrEqual(Math.ceil(scores.length / 50));
  expect(mean(scores, 'short')).toBeLessThan(mean(scores, 'shortOff') / 3);
  expect(mean(scores, 'bytes')).toBeLessThan(1.15);
});

it('decides the same whether or not its state is saved and loaded at each frame', () => {
  for (const seed of range(1, rounds(48))) {
    const world = drawWorld(seed, 'wide', 1000);
    expect(scoreOf(world, { onSave: () => {} })).toEqual(scoreOf(world));
  }
});
