import { type Command, Option } from 'commander';
import type { Lazily } from '../../kit/dispatch.js';

export function declareNetlink(program: Command, lazily: Lazily): void {
  program
    .command('netlink')
    .description("send any generic netlink request, from the kernel's YAML spec")
    .argument('[operation]', 'an operation of the spec, such as trap-get')
    .argument('[json]', 'its attributes, as a JSON object')
    .requiredOption('--spec <file>', "the family's spec, from the kernel's Documentation/netlink/specs")
    .option('--dump', 'list all that match (the default without attributes, where the operation can)')
    .option('--force', 'send an operation that needs privilege; nothing rolls it back')
    .addOption(new Option('--policy', 'print what the kernel accepts, and send nothing').conflicts(['dump', 'force']))
    .addOption(new Option('--subscribe <group>', "print a group's events").conflicts(['dump', 'force', 'policy']))
    .option('--count <n>', 'with --subscribe, end after this many events')
    .action(lazily(async () => (await import('./netlink.js')).netlink));
}
