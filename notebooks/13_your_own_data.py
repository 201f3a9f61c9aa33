# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 13. Your own data
#
# **What this teaches.** How to go from a file of measurements to a result that you can report,
# and what to check on the way.
#
# **What it needs.** A table of samples and features, either way round: CSV, TSV, xlsx, GCT, a GEO
# series matrix, featureCounts output or a long table. Without one, it compares the two genotypes
# of the nutrimouse study.
#
# Edit the next cell, or set its values from a terminal:
#
# ```sh
# papermill 13_your_own_data.ipynb mine.ipynb -p path mice.csv -p group diet -p levels fish,ref
# ```

# %% tags=["parameters"]
path = None  # your file; None for the nutrimouse data
group = None  # the label that tells the groups apart; None tests the mean against zero
levels = None  # the two groups, if there are more, such as "fish, ref"
pair_by = None  # the label that names each pair, such as "mouse"
where = None  # use only some samples, such as "sex=female"
log = False  # take log2(x), or log2(x + 1) if there are zeros
samples = None  # a sample sheet or a CLS file
features_in_rows = None  # True or False, if the file's names do not show it
sheet = None  # the sheet of a workbook
long = None  # a long table's subject, feature and value, such as "mouse, gene, value"
as_labels = None  # numeric columns that are not measurements
as_features = None  # measurements that look like labels
decimal = None  # "." or ",", if the numbers do not show it
encoding = None  # the code page of text that is not Unicode
nan_policy = "raise"  # "omit" leaves out the features with missing values
method = "mpt"  # or exact_mpt, spt, ridge, random_projection, chen_qin, cai_liu_xia
alpha = 0.05  # the level of the test
seed = 1  # choose it before you see the result
n_splits = None  # None for the method's default
n_resamples = None  # for exact_mpt; None for its default
workers = 1  # threads, or -1 for all cores
report = None  # an .html file to write the report to
weights = None  # a .csv file to write every feature's weight to

# %%
import textwrap
import warnings

import numpy as np
import pandas as pd

import mptlib
from mptlib import datasets, plot
from mptlib.analysis import analyse_file
from mptlib.report import methods_paragraph, write_report, write_weights

warnings.simplefilter("ignore", mptlib.MptWarning)  # each is shown below, as a note
pd.set_option("display.html.use_mathjax", False)  # a $ in a name is not mathematics

if path is None:
    path, group = datasets.NUTRIMOUSE_CSV, group or "genotype"

# %% [markdown]
# ## Read and test
#
# One call does what the command `mptlib test` does. Where the file is ambiguous it stops, and
# names the parameter that settles the matter.

# %%
analysis = analyse_file(
    path,
    group=group,
    levels=levels,
    pair_by=pair_by,
    where=where,
    log=log,
    samples=samples,
    features_in_rows=features_in_rows,
    sheet=sheet,
    long=long,
    as_labels=as_labels,
    as_features=as_features,
    decimal=decimal,
    encoding=encoding,
    nan_policy=nan_policy,
    method=method,
    alpha=alpha,
    rng=seed,
    n_splits=n_splits,
    n_resamples=n_resamples,
    workers=workers,
)
analysis

# %% [markdown]
# ## Check what was read
#
# A table that is read the wrong way round still gives a p-value. So before you believe it, check
# the lines *read* and *compared* above, and any notes:
#
# 1. Is the number of samples the number that you measured?
# 2. Are ids, batches and ages among the labels? All else that is numeric was tested.
# 3. If two samples come from one animal, are they paired?
#
# Each row of the table must be a sample.

# %%
analysis.table.iloc[:5, :8].round(3)

# %% [markdown]
# Now look at the values. A whole row in one colour is a sample that is high or low in everything:
# an outlier, or a sign that the samples were not normalised.

# %%
x, y, paired, result = analysis.x, analysis.y, analysis.paired, analysis.result
plot.data(x, y, paired=paired, nan_policy=nan_policy)

# %% [markdown]
# ## Where the evidence lies
#
# A splitting test finds a direction in one half of the samples and tests it in the other. When
# there is a real difference, the halves agree in most splits. Methods that do not split have no
# figures here.

# %%
has_splits = isinstance(result, mptlib.SplitResult)
plot.splits(result) if has_splits else None

# %% [markdown]
# The test is of all the features together. The weights suggest where to look next, but they are
# not a list of significant features. A positive weight points towards the first group.

# %%
plot.direction(result) if has_splits else None

# %% [markdown]
# ## Report it
#
# This paragraph is a draft for a methods section. Set `report` to get it, with the figures and
# the settings, as one page to send to a colleague.

# %%
print(textwrap.fill(methods_paragraph(analysis), 90))

# %%
if report:
    write_report(analysis, report)
if weights:
    write_weights(analysis, weights)

# %% [markdown]
# ## Exercises
#
# **1.** The splits are random. Run `mptlib.mpt` on `x` and `y` with five seeds. Would any seed
# change your conclusion? Why must you not report the best of them?

# %% tags=["solution"]
design = {"paired": paired, "nan_policy": nan_policy}
try:
    print([f"{mptlib.mpt(x, y, **design, rng=other).pvalue:.2g}" for other in range(5)])
except ValueError as error:  # too few samples to split
    print(error)


# %% [markdown] tags=["solution"]
# The smallest of five p-values is too small under the null hypothesis, so picking it breaks the
# level. If the seeds disagree, the evidence is borderline: raise `n_splits`, and say so.

# %% [markdown]
# **2.** Make the null hypothesis true: shuffle the samples between the groups or, for pairs and
# for one sample, give the rows random signs. What should happen to the p-value?

# %% tags=["solution"]
def scrambled(rng):
    if y is None or paired:
        rows = x - y if paired else x
        return [rows.mul(rng.choice([-1, 1], len(rows)), axis=0)]
    both = pd.concat([x, y]).sample(frac=1, random_state=rng)
    return [both.iloc[: len(x)], both.iloc[len(x) :]]


# %% tags=["solution"]
rng = np.random.default_rng(0)
try:
    nulls = [mptlib.mpt(*scrambled(rng), nan_policy=nan_policy, rng=rng) for _ in range(10)]
    print([f"{null.pvalue:.2g}" for null in nulls])
except ValueError as error:  # too few samples to split
    print(error)

# %% [markdown] tags=["solution"]
# About one in twenty, or fewer, should fall below 0.05. A p-value of exactly 1 means that the
# held-out halves contradicted the directions. `method = "exact_mpt"` turns this check into the
# test itself.
