"""The address of what is open, and following one. A link is answered only on the model that it names."""

from dataclasses import replace

from mdpviz.library.samples import catalogue, sample_behind, sample_source
from mdpviz.study.link import LEFT_OUT, Parameters, link_parameters, linked_sample, linked_study
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.keeping.keeper import Keeper
from mdpviz.ui.keeping.released import PREFIX
from mdpviz.ui.models.entry import Entry
from mdpviz.ui.models.my_models import Item
from solver.errors import InputError

_PARTS = {"rules": "typed rules", "properties": "property file"}


def model_address(entry: Entry) -> dict[str, list[str]]:
    """For this browser alone, and without the question."""
    return {"sample": [entry.sample]} if entry.sample else {"model": ["own"], "id": [entry.id]}


def address(entry: Entry, study: Study | None = None) -> dict[str, list[str]]:
    study, source = study or entry.shown, entry.source
    if source.sample:
        return link_parameters(study)
    model = {"model": ["own"]}
    if source.origin and (sample := source.kept(sample_behind, lambda: sample_behind(source))):
        model = {"sample": [sample], "const": ["=".join(pair) for pair in source.origin.constants]}
    named = {key: values for key, values in model.items() if values}
    return link_parameters(study, named | {"id": [entry.id], "digest": [source.digest]})


def needs_browser(link: Parameters) -> bool:
    return any(link.get(key) for key in ("model", "id", "const"))


def follow(keeper: Keeper, link: Parameters, *, going_back: bool = False) -> None:
    """Raises InputError, and then leaves open what was."""
    sample = linked_sample(link)
    if needs_browser(link):
        entry, notice = _own_entry(keeper, link, sample, going_back)
    elif sample:
        sample_source(sample)
        entry, notice = keeper.entry_for(sample), ""
    else:
        return
    # Only a change of model or view makes a step in the browser's history.
    if going_back and entry is keeper.models.open and link.get("view") in (None, [entry.shown.view]):
        return
    own = dict(link) == address(entry, entry.study)
    asked = None if own else linked_study(entry.source, link)
    keeper.models.switch_to(entry)
    entry.visiting = None if asked == entry.study else asked
    if entry.visiting and not entry.sample and not entry.has_own_question:
        entry.displace(entry.visiting)
    if not own and link.get(LEFT_OUT):
        parts = " and ".join(_PARTS.get(key, key) for key in link[LEFT_OUT])
        notice += f" This link had no room for its {parts}. Ask for the workspace file."
    if notice and notice.strip() not in keeper.notices:
        keeper.notices.append(notice.strip())


def _own_entry(keeper: Keeper, link: Parameters, sample: str | None, going_back: bool) -> tuple[Entry, str]:
    identity, digest = ((link.get(key) or [""])[-1] for key in ("id", "digest"))
    own = [item for item in (keeper.models.open, *reversed(keeper.models.own)) if not item.sample]
    named = [item for item in own if item.id == identity]
    same = [item for item in (*named, *own) if item.digest == digest]
    if found := (named if going_back or not digest else []) or same:
        return keeper.entry_for(found[0]), ""
    if sample:
        return _changed_sample(keeper, sample, link), ""
    if named:
        return keeper.entry_for(named[0]), f"{named[0].name} has been changed since this link was made."
    if not identity and not digest and own:
        item = max(own, key=lambda item: _likelihood(item, keeper))
        return keeper.entry_for(
            item
        ), f"This link does not say which model it is for. It is asked of {item.name}."
    raise InputError("It is for a model that is kept in another browser. Ask for its workspace file.")


def _likelihood(item: Item, keeper: Keeper) -> tuple[bool, bool]:
    """The first release's links meant the one model that it kept."""
    return item.id.startswith(PREFIX) and item.id.endswith("own"), item.id == keeper.last_open


def _changed_sample(keeper: Keeper, name: str, link: Parameters) -> Entry:
    sample_source(name)
    constants = tuple((pair.partition("=")[0], pair.partition("=")[2]) for pair in link.get("const", ()))
    source = keeper.sources.read(catalogue()[name].origin.with_answers(constants=constants))
    assert isinstance(source, Source)
    if known := [item for item in keeper.models.own if item.digest == source.digest]:
        return keeper.entry_for(known[-1])
    source = replace(source, undirected=())
    return keeper.models.add(Entry.of(linked_study(source, link) or catalogue()[name].study.about(source)))
