"""What researchers call their samples, features and labels."""

import re
import unicodedata
from collections.abc import Sequence

from mptlib.errors import listed


def _names(words: str, endings: str = "") -> re.Pattern[str]:
    return re.compile(f"({'|'.join(words.split())})s?({'|'.join(endings.split())})?")


_IDS = "id ids name names no nr num number code label"
_SUBJECTS = "subject subj mouse mice animal rat patient participant donor individual pair eartag"
_SAMPLES = "sample specimen library array"
_FEATURES = """gene feature probe probeset transcript protein peptide metabolite compound lipid
    analyte marker variable region roi structure otu asv taxon mirna symbol idref target ensembl
    ensemblgene entrez entrezgene tracking mz wavelength assay"""

SUBJECT = _names(_SUBJECTS, _IDS)
SAMPLE = _names(_SAMPLES, _IDS)
ROW_ID = _names("id name index idx row rowname obs no nr unnamed0 barcode", _IDS)
FEATURE = _names(_FEATURES, f"{_IDS} symbol accession")
VALUE = _names(
    """value val expression expr count intensity abundance volume level measurement signal
    concentration ct tpm fpkm rpkm cpm area""",
    "value mm3",
)
LABEL = _names(
    """group grp class label condition cond treatment treated trt genotype geno strain sex gender
    age diet
    batch cage litter plate well run lane block replicate rep time timepoint day week visit dose
    side tissue status phenotype cohort arm outcome disease case type date year note comment""",
    f"{_IDS} days weeks months years h",
)
ANNOTATION = _names(
    """chr chrom chromosome chromosomename seqname start end stop strand length width genelength
    effectivelength txlength exonlength position pos startposition endposition locus gc gccontent
    description biotype genebiotype genetype annotation rt retentiontime mass rowmz
    rowretentiontime basemean logfc log2fc log2foldchange foldchange lfcse aveexpr logcpm stat
    pvalue pval padj adjpval fdr qvalue"""
)
CATEGORY = _names("class type status note comment")  # features have these as often as samples
SUMMARY = _names("total grandtotal sum mean average avg median sd stdev sem")
# Rows that HTSeq and STAR add to their counts.
UNASSIGNED = re.compile(
    r"__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)"
)

_SAMPLE_NAME = re.compile(
    rf"({'|'.join(f'{_SUBJECTS} {_SAMPLES}'.split())}|sub|s|gsm|[sed]rr)[-_. ]?\d|tcga-|gtex-"
    r"|(.*[-_. ])?(wt|ko|ctrl|ctl|control|treated|untreated|case|tumou?r|normal|rep)([-_. \d]|$)"
    r"|.*\.(bam|sam|cel|fastq|mzml)",
    re.IGNORECASE,
)
_FEATURE_NAME = re.compile(
    rf"({'|'.join(_FEATURES.split())}|g|feat|var)[-_. ]?\d|ens[a-z]*[gtp]\d{{6}}|[nx][mrp]_\d"
    r"|.*_at$|affx-|ilmn_\d|cg\d{8}|fbgn\d|wbgene\d|at\dg\d{5}|\w{3}-(mir|let)-",
    re.IGNORECASE,
)
_COMMON_GENES = {"actb", "gapdh", "b2m", "hprt", "hprt1", "tp53", "trp53", "myc", "xist", "a2m"}


def is_called(name: str, *kinds: re.Pattern[str]) -> bool:
    key = re.sub(r"[\W_]", "", name).casefold()
    return any(kind.fullmatch(key) for kind in kinds)


def is_id_name(name: str) -> bool:
    return not name.strip("#") or is_called(name, SAMPLE, SUBJECT, ROW_ID)


def look_like_samples(names: Sequence[str]) -> bool:
    return _most_match(names, _SAMPLE_NAME)


def look_like_features(names: Sequence[str]) -> bool:
    if _most_match(names, _FEATURE_NAME):
        return True
    return len(_COMMON_GENES.intersection(map(str.lower, names))) >= 2


def _most_match(names: Sequence[str], pattern: re.Pattern[str]) -> bool:
    names = names[:: max(len(names) // 100, 1)]
    return sum(bool(pattern.match(name)) for name in names) >= len(names) / 2 > 0


def folded(text: object) -> str:
    """Without regard to letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).split()).casefold()


def positions(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """Where the wanted names stand: as they are spelt, or else in another letter case."""
    found = []
    for name in wanted:
        exact = [i for i, own in enumerate(names) if own == name] if name in names else []
        key = folded(name)
        found += exact or [i for i, own in enumerate(names) if folded(own) == key]
    return found


def find(names: Sequence[str], name: str, what: str) -> int:
    if not (found := positions(names, [name])):
        choices = f"Choose from {listed(names, 12)}." if len(names) else "There are none."
        raise ValueError(f"There is no {what} {name!r}. {choices}")
    return found[0]
