"""Putting files in the workspace of a page of the app."""

from pooltest_bayes.app.session.review import review

POOLS = "Site,Size,Result\nA,25,pos\nA,25,neg\nB,20,neg\n"


def give(space, text, key="data", name="pools.csv"):
    (source := space.folder.parent / "upload").write_text(text, encoding="utf-8")
    space.take(key, [(name, source)])
    return review(space)


def stack(space, *files):
    for number, (_, text) in enumerate(files):
        (space.folder.parent / str(number)).write_text(text, encoding="utf-8")
    space.take("data", [(name, space.folder.parent / str(number)) for number, (name, _) in enumerate(files)])
    return review(space)
