import { planCommand } from '../../cli/commands/plan.js';
import { runCommand } from '../support/cli.js';

export const plan = (...args) => runCommand(planCommand(), args);
export const planJson = async (...args) => JSON.parse((await plan('--json', ...args)).stdout);
