import { Argument, type Command } from 'commander';
import { addExamples } from '../commands/flags/options.js';

/** Each passes the words so far to `barhaul complete`, and offers file names if that has nothing. */
const SCRIPTS = {
  bash: `_barhaul() {
  local IFS=$'\\n'
  COMPREPLY=($(barhaul complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _barhaul barhaul`,
  zsh: `#compdef barhaul
_barhaul() {
  local -a found=(\${(f)"$(barhaul complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
compdef _barhaul barhaul`,
  fish: `function __barhaul
  set -l word (commandline -ct)
  barhaul complete -- (commandline -opc)[2..] "$word" 2>/dev/null | string match -r '.+'; or __fish_complete_path "$word"
end
complete -c barhaul -f -a '(__barhaul)'`,
};

export function registerCompletion(program: Command): void {
  const command = program
    .command('completion')
    .description('print a script that makes the Tab key complete commands and flags')
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .action((shell: keyof typeof SCRIPTS) => print([SCRIPTS[shell]]));
  addExamples(
    command,
    'eval "$(barhaul completion bash)"    # in ~/.bashrc',
    'eval "$(barhaul completion zsh)"     # in ~/.zshrc, after compinit',
    'barhaul completion fish | source     # in ~/.config/fish/config.fish',
  );
  program
    .command('complete', { hidden: true })
    .argument('[word...]')
    .action((words: string[]) => print(completionsOf(program, words)));
}

/** What the last word may become. */
function completionsOf(program: Command, words: string[]): string[] {
  const last = words.pop() ?? '';
  const [, flagName, value] = /^(--[^=]+)=(.*)$/.exec(last) ?? [];
  if (flagName)
    return completionsOf(program, [...words, flagName, value]).map((offer) => `${flagName}=${offer}`);
  const command = words.reduce(
    (outer, word) => outer.commands.find((each) => each.name() === word) ?? outer,
    program,
  );
  const help = command.createHelp();
  // Bash makes the = of --flag=value a word of its own.
  const flag = command.options.find(
    ({ long, required }) => required && long === words.findLast((word) => word !== '='),
  );
  const offers = flag
    ? (flag.argChoices ?? [])
    : last.startsWith('-')
      ? help.visibleOptions(command).map(({ long }) => long!)
      : [
          ...help.visibleCommands(command).map((each) => each.name()),
          ...command.registeredArguments.flatMap(({ argChoices }) => argChoices ?? []),
        ];
  return offers.filter((offer) => offer.startsWith(last));
}

function print(lines: string[]): void {
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
}
