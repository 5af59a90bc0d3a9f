import { Command, Option } from 'commander';
import { FORMATS, LIMITS } from '../../codec/index.js';
import { type EncodeOptions, encodeFile } from '../encode/encodeFile.js';
import { codeOptions, decimal, devEui, instant, integer, portOption } from '../options.js';

export function encodeCommand(): Command {
  const command = new Command('encode')
    .description('turn readings into frames, as a device does')
    .argument('[file]', 'hex readings, one a line (default: standard input)');
  for (const option of codeOptions()) command.addOption(option);
  return command
    .option('--boot <N>', 'the boot counter, whose low 7 bits are sent (default: random)', integer(0, 0xffffffff))
    .option('--varying', 'readings differ in length (default: if those at the start do)')
    .option(
      '--max-size <bytes>',
      'the room in a frame; parity shrinks to fit (default: 242)',
      integer(4, LIMITS.frameSize),
    )
    .addOption(new Option('--format <name>', 'the frame format').choices(FORMATS).default('mend'))
    .option('--json', 'print whole uplinks, as AWS IoT Core for LoRaWAN delivers them')
    .option('--dev-eui <hex>', 'with --json, the device', devEui, '0200000000000001')
    .addOption(portOption('with --json, the port'))
    .option('--fcnt <N>', 'the first frame counter (default: 0, or 1 for DaRe)', integer(0, 0xffffffff))
    .option('--start <time>', 'with --json, the time of the first uplink (default: now)', instant)
    .option(
      '--interval <seconds>',
      'with --json, the time between uplinks (default: 60 with --start)',
      decimal(0, 86_400),
    )
    .action((file: string | undefined, options: EncodeOptions) => encodeFile(file, options));
}
