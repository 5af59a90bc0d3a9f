// The app behind `cdk deploy`.

import { App } from 'aws-cdk-lib';
import { SettingsError } from '../codec/errors.js';
import { LoraMendStack } from './LoraMendStack.js';
import { DEFAULT_STACK_NAME } from './outputs.js';

const app = new App();
try {
  new LoraMendStack(app, app.node.tryGetContext('stackName') ?? DEFAULT_STACK_NAME);
} catch (error) {
  if (!(error instanceof SettingsError)) throw error;
  console.error(`lora-mend: ${error.message}. Change it in cdk.json or with -c.`);
  process.exit(1);
}
