package io.logquota.cli.cat;

import com.google.common.io.ByteSource;
import io.logquota.cli.files.Scratch;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * Joins each file to what has been printed, so that no byte comes twice and each gap has its mark.
 *
 * <p>Numbers and lengths say where a file belongs. Content only confirms that, because lines may be
 * all alike. It decides only after a gap, and then only if it fits in just one way.
 */
final class Seam {
  static final String SOME_MISSING = "output is missing here";
  static final String IN_DOUBT =
      "the file was replaced here; output may be missing, repeated or out of order";

  final Shown shown;

  private final Output out;

  /** The marks that are due before the next file. */
  private final Set<String> gaps = new LinkedHashSet<>();

  /** After a head, how many bytes the notice says were dropped. */
  private long gapLength;

  /** Whether the shown bytes come from a live file after a gap, whose number is not known yet. */
  private boolean isUnnumbered;

  private boolean inDoubt;

  Seam(Scratch scratch, Output out) {
    this.shown = new Shown(scratch);
    this.out = out;
  }

  /** Notes that something is missing before the next file, in the words of its mark. */
  void gap(String what) {
    gaps.remove(SOME_MISSING);
    gaps.add(what);
  }

  /** The same after a head, which so many dropped bytes follow. */
  void gapAfterHead(long dropped) {
    gaps.add(SOME_MISSING);
    gapLength = dropped;
  }

  boolean hasGap() {
    return !gaps.isEmpty();
  }

  /** Prints what is new in a segment or a backup. */
  void closed(ByteSource file) throws IOException {
    bridge(file);
    Shown.Match match = shown.match(0, file);
    if (!match.isWhole && !inDoubt) {
      out.mark(IN_DOUBT);
    }
    // What does not match is kept: a first swap's segments may appear after the new live file.
    inDoubt = !match.isWhole;
    long known = match.isWhole || match.length >= Shown.SAMPLE ? match.length : 0;
    out.copy(file.slice(known, Long.MAX_VALUE));
    shown.pass(known);
    isUnnumbered = false;
  }

  /** Takes all of a live file that comes after a gap. Returns how much of it has been printed. */
  long resumeIn(ByteSource live) throws IOException {
    bridge(live);
    if (shown.size() > live.size()) {
      shown.clear();
    }
    isUnnumbered = true;
    return shown.size();
  }

  /** Marks a gap, and keeps only those shown bytes with which the file after it starts. */
  private void bridge(ByteSource file) throws IOException {
    if (gaps.isEmpty()) {
      return;
    }
    // A first cut comes when a whole quota has been printed, which must not be printed again.
    boolean fits =
        gapLength > 0
            && shown.size() - gapLength >= Shown.SAMPLE
            && shown.match(gapLength, file).isWhole;
    long start = fits ? gapLength : shown.onlyStartOf(file);
    gapLength = 0;
    boolean wasAllShown = start > 0 && shown.size() - start >= Shown.SAMPLE;
    // A live file after a gap does not tell its number, so its segment shows the same gap again.
    boolean isSameGap = isUnnumbered && start == 0;
    if (!wasAllShown && !isSameGap) {
      markGaps();
    }
    if (start >= 0) {
      shown.pass(start);
    } else if (!isUnnumbered || !shown.match(0, file).isWhole) {
      shown.clear();
    }
    gaps.clear();
    inDoubt = false;
  }

  /** Prints the marks that are due. */
  void markGaps() {
    if (!out.isAtMark()) {
      gaps.forEach(out::mark);
    }
    gaps.clear();
  }
}
