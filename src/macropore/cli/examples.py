"""macropore examples"""

from pathlib import Path

from macropore.cli import console


def command(folder: Path, /) -> None:
    """Write the manual's examples, FOCUS's five test substances among them.

    Parameters
    ----------
    folder
        Where to put them. The manual calls it examples. Files that are there already are kept.
    """
    from macropore.examples import write_examples

    console.say(f"{len(write_examples(folder))} example files are in {folder}. For a first result:")
    scenario = folder / "chateaudun.toml"
    console.say(f'  macropore run "{scenario}" --out out')
