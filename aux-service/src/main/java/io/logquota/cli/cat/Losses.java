package io.logquota.cli.cat;

import io.logquota.cli.files.Notice;

/** What the copies of a container's notice say of one stream. */
public final class Losses {
  private long bytes;
  private boolean includeNewest;
  private boolean includeCuts;
  private String noticeName = Notice.USUAL_NAME;

  /** Takes a copy of any age. */
  public void read(String name, String text, String stream) {
    new Notice(text)
        .dropsOf(stream)
        .ifPresent(
            drops -> {
              bytes = Math.max(bytes, drops.bytes);
              includeNewest |= drops.includeNewest();
              includeCuts |= !drops.areExpiries();
              noticeName = name;
            });
  }

  public long bytes() {
    return bytes;
  }

  public boolean includeNewest() {
    return includeNewest;
  }

  /** Whether some were dropped, and all of them as whole segments by their number or age. */
  public boolean areExpiries() {
    return bytes > 0 && !includeCuts;
  }

  String noticeName() {
    return noticeName;
  }
}
