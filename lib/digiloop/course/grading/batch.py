"""Grades a class in parallel: one grade for each student and piece of work."""

import copy
import functools
import hashlib
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version

import psutil
from tqdm import tqdm

from digiloop.course.cores import usable_cores
from digiloop.course.grading.grades import Grade, listed
from digiloop.course.grading.kernel import Limits
from digiloop.course.grading.papers import FaultyPaper
from digiloop.course.grading.store import Marked, Store, digest
from digiloop.course.sources import PACKAGE


def grade(
    downloads: list[list[Grade]], store: Store, limits: Limits, jobs: int | None = None
) -> tuple[list[Grade], int]:
    """Mark the files that count, and return the class's rows and how many notebooks were run.

    No fault in one file stops the others.
    """
    versions = _latest(downloads)
    ran = _mark([file for files in versions for file in files], store, limits, jobs)
    grades = [_best(files) for files in versions] + _unusable(downloads)
    grades.sort(key=lambda g: (g.student.name.casefold(), g.student, not g.paper, g.workshop))
    return grades, ran


def _latest(downloads: list[list[Grade]]) -> list[list[Grade]]:
    """For each student and piece of work, the files of the last attempt."""
    found = defaultdict(list)
    for order, download in enumerate(downloads):
        for file in (file for file in download if file.paper):
            found[file.student, file.workshop].append((order, file))
    latest = []
    for files in map(_without_stale, found.values()):
        last, sender = files[-1][0], files[-1][1].sender
        final = [file for order, file in files if order == last]
        timed = all(file.sender.time for file in final)
        when = [(f.sender.time * timed, f.sender.late, f.sender.attempt) for f in final]
        kept = [file for file, time in zip(final, when, strict=True) if time == max(when)]
        notebooks = {file.notebook for file in final}
        replaced = {f.notebook: f.file for order, f in files if f.notebook not in notebooks}
        for file in kept:
            file.attempts = len(set(when)) + len(replaced)
            # Two people may have used one name, or one may have sent another's notebook.
            if replaced and (file.by_other_route or not sender.platform):
                file.flags.append(f"replaces {listed([*replaced.values()])} of an earlier run")
        latest.append(kept)
    return latest


def _without_stale(files: list[tuple[int, Grade]]) -> list[tuple[int, Grade]]:
    """The platform knows nothing of an emailed notebook, so a fresh download repeats the old."""
    emailed = max((order for order, file in files if file.by_other_route), default=0)
    old = {file.notebook for order, file in files if order < emailed}
    return [(order, file) for order, file in files if order <= emailed or file.notebook not in old]


def _mark(files: list[Grade], store: Store, limits: Limits, jobs: int | None) -> int:
    alike: dict[str, list[Grade]] = defaultdict(list)
    for file in files:
        assert file.paper
        conditions = (file.paper.fingerprint, limits.seconds, limits.megabytes, _grader())
        alike[digest(file.notebook, *conditions)].append(file)
    results = {name: marked for name in alike if (marked := store.marked(name))}
    failures: dict[str, str] = {}

    def run(name: str) -> None:
        file = alike[name][0]
        assert file.paper
        try:
            results[name] = file.paper.mark(store.notebook(file.notebook), limits)
        except FaultyPaper:
            raise
        except Exception as error:  # whatever it was, the rest of the class is still to be graded
            failures[name] = f"not graded: {' '.join(str(error).split())[:200]}"
        else:
            store.keep_marked(name, results[name])

    waiting = [name for name in alike if name not in results]
    with ThreadPoolExecutor(jobs or _jobs(limits)) as pool:  # the kernels do the work
        try:
            futures = [pool.submit(run, name) for name in waiting]
            done = as_completed(futures)
            for future in tqdm(done, "Grading", len(futures), unit="notebook", disable=not futures):
                future.result()
        except BaseException as error:
            limits.cancelled.set()
            pool.shutdown(cancel_futures=True)
            if isinstance(error, KeyboardInterrupt):
                raise KeyboardInterrupt(
                    f"Stopped with {len(results)} of {len(alike)} notebooks graded. They are "
                    "kept: run the same command again to carry on."
                ) from None
            raise
    for name, same in alike.items():
        for file in same:
            faults = file.marks.faults
            file.marked = copy.deepcopy(results.get(name, Marked()))
            file.marks.faults[:0] = faults + [failures[name]] if name in failures else faults
            file.scoreless = name in failures
    return len(waiting)


@functools.cache
def _grader() -> str:
    """Changes with digiloop or the packages beneath it, and then every notebook is run again."""
    code = hashlib.sha256(" ".join(map(version, ["numpy", "scipy", "sympy"])).encode())
    for path in sorted(PACKAGE.rglob("*.py")):
        code.update(path.read_bytes())
    return code.hexdigest()


def _jobs(limits: Limits) -> int:
    """One for each core, if there is memory for them all to reach the limit."""
    return max(1, min(usable_cores(), int(psutil.virtual_memory().total / 1e6 / limits.megabytes)))


def _best(versions: list[Grade]) -> Grade:
    """Nothing says which of the files of one attempt is the later, so the best counts."""

    def merit(file: Grade) -> tuple[bool, float, int, int]:
        answered = sum(map(bool, file.marked.answers.values()))
        return not file.scoreless, file.score, answered, -len(file.flags + file.marks.faults)

    best = max(versions, key=merit)
    others = [
        f"{other.file} scored {other.score:g}" + f" ({other.status})" * (other.status != "ok")
        for other in versions
        if other is not best
    ]
    if others:
        best.marks.faults.append(f"duplicate: the best of {len(versions)} files, {listed(others)}")
    return best


def _unusable(downloads: list[list[Grade]]) -> list[Grade]:
    """One row for a student's other files, in the last download that has that student."""
    last = {file.student: files for files in downloads for file in files}
    others = defaultdict(list)
    for files in downloads:
        for file in files:
            if not file.paper and last[file.student] is files:
                others[file.student].append(file)
    rows = []
    for files in others.values():
        by_fault = defaultdict(list)
        for file in files:
            by_fault[file.marks.faults[0]].append(file.file)
        row = Grade(files[0].sender, listed([file.file for file in files]))
        row.scoreless = any(file.scoreless for file in files)
        for fault, names in by_fault.items():
            row.marks.faults.append(f"{fault}: {listed(names)}".removesuffix(": "))
        rows.append(row)
    return rows
