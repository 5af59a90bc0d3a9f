import type { Service } from '../Endpoint.js';
import type { Template } from '../Template.js';

const element = (name: string, text: string): string =>
  `<${name}>${text.replace(/[<>&]/g, (char) => `&#${char.charCodeAt(0)};`)}</${name}>`;

/** `DescribeStacks`, by which the commands find a deployment. */
export function cloudFormation(stackName: string, template: Template): Service {
  return ({ route, body }) => {
    const query = new URLSearchParams(body);
    if (route !== '/' || query.get('Action') !== 'DescribeStacks') return undefined;
    const headers = { 'content-type': 'text/xml' };
    if (query.get('StackName') !== stackName) {
      const error =
        element('Code', 'ValidationError') +
        element('Message', `Stack with id ${query.get('StackName')} does not exist`);
      return { status: 400, headers, body: `<ErrorResponse><Error>${error}</Error></ErrorResponse>` };
    }
    const outputs = template
      .outputs()
      .map(
        ({ key, description, value }) =>
          element('OutputKey', key) + element('Description', description) + element('OutputValue', value),
      )
      .map((output) => `<member>${output}</member>`);
    const stack = `${element('StackName', stackName)}${element('StackStatus', 'CREATE_COMPLETE')}<Outputs>${outputs.join('')}</Outputs>`;
    const result = `<DescribeStacksResult><Stacks><member>${stack}</member></Stacks></DescribeStacksResult>`;
    return { headers, body: `<DescribeStacksResponse>${result}</DescribeStacksResponse>` };
  };
}
