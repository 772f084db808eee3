package io.logquota.cli.cat;

import io.logquota.cli.files.Notice;
import io.logquota.policy.BackupNames;

/** What the copies of a container's notice say of one stream. */
final class Losses {
  private long bytes;
  private long hidden;
  private boolean hidesOlder;
  private boolean hiddenIsLost;
  private boolean includeNewest;
  private boolean includeCuts;
  private String noticeName = Notice.USUAL_NAME;

  /** Takes a copy of any age, but what is hidden counts only as the last one has it. */
  void read(String name, String text, String stream) {
    Notice notice = new Notice(text);
    if (notice.hasTitle) {
      forgetHidden();
    }
    long ofBackups =
        notice.streams.stream()
            .filter(drops -> BackupNames.extendsName(drops.name, stream))
            .mapToLong(drops -> drops.bytes - drops.hidden())
            .sum();
    bytes = Math.max(bytes, ofBackups);
    includeCuts |= ofBackups > 0;
    notice
        .dropsOf(stream)
        .ifPresent(
            drops -> {
              hidden = drops.hidden();
              hidesOlder = drops.hidesOlder();
              bytes = Math.max(bytes, ofBackups + drops.bytes - hidden);
              includeNewest |= drops.includeNewest();
              includeCuts |= !drops.areExpiries();
              noticeName = name;
            });
  }

  /** The engine removes a notice that told only of hidden output, once that is visible. */
  void forgetHidden() {
    hidden = 0;
    hidesOlder = false;
  }

  /** Call this when no more output will become visible. */
  void takeHiddenForLost() {
    hiddenIsLost = true;
  }

  /** Whether segments are yet to appear before those that there are. */
  boolean hidesOlder() {
    return hidesOlder && !hiddenIsLost;
  }

  /** How many bytes were dropped. */
  long bytes() {
    return bytes + (hiddenIsLost ? hidden : 0);
  }

  boolean includeNewest() {
    return includeNewest;
  }

  /** Whether some were dropped, and all of them as whole segments by their number or age. */
  boolean areExpiries() {
    return bytes > 0 && !includeCuts;
  }

  String noticeName() {
    return noticeName;
  }
}
