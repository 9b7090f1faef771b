from mdpviz import formats


def prism(text, **options):
    return formats.read(text.encode(), "model.prism", **options)


def counter(commands, kind="mdp", rest='label "top" = x=3;'):
    return f"{kind}\nmodule m\n  x : [0..3];\n  {commands}\nendmodule\n{rest}"
