import { Stack, type StackProps } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { propsFromContext } from './context.js';
import type { UplinkRecoveryProps } from './props.js';
import { UplinkRecovery } from './UplinkRecovery.js';

export interface LoraMendStackProps extends StackProps {
  /**
   * Settings of the construct. They win over those in the CDK context.
   * @default - only the context
   */
  readonly recovery?: UplinkRecoveryProps;
}

/** A stack with one {@link UplinkRecovery}, set through the CDK context. */
export class LoraMendStack extends Stack {
  readonly recovery: UplinkRecovery;

  constructor(scope: Construct, id: string, { recovery, ...props }: LoraMendStackProps = {}) {
    super(scope, id, { description: 'lora-mend: rebuilds lost LoRaWAN uplinks', ...props });
    this.recovery = new UplinkRecovery(this, 'Recovery', { ...propsFromContext(this), ...recovery });
  }
}
