package io.logquota.cli.report;

import io.logquota.cli.files.Notice;
import io.logquota.digest.DigestSummary;
import io.logquota.policy.ByteSizes;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;

/** A report in words. The lines hold tenants' text, which the terminal has to make safe. */
public final class ReportText {
  private static final int MOST_LINES_OF_AN_ERROR = 10;

  private final Consumer<String> out;

  public ReportText(Consumer<String> out) {
    this.out = out;
  }

  public void print(ApplicationLoss loss) {
    List<ContainerLoss> losers = loss.losers();
    out.accept(
        loss.where.id
            + " of "
            + loss.owner
            + loss.where.application.map(known -> ", " + known.state).orElse("")
            + ": "
            + losers.size()
            + " of "
            + count(loss.count(), "container")
            + (loss.isComplete() ? "" : " that could be read")
            + " lost output.");
    losers.forEach(this::container);
  }

  private void container(ContainerLoss container) {
    Notice notice = container.notice;
    out.accept("");
    out.accept(container.id + " on " + container.node);
    out.accept(
        "  Quota: "
            + (notice.quota.isPresent() ? ByteSizes.format(notice.quota.getAsLong()) : "unlimited")
            + ", from "
            + notice.origin);
    out.accept(
        "  In all: kept "
            + ByteSizes.format(container.kept())
            + ", dropped "
            + ByteSizes.format(notice.dropped()));
    notice.streams.forEach(drops -> stream(container, drops));
    notice.remarks.forEach(remark -> out.accept("  Note: " + remark));
  }

  private void stream(ContainerLoss container, Notice.Section drops) {
    out.accept(
        "  "
            + drops.name
            + ": "
            + container
                .keptOf(drops)
                .map(
                    kept ->
                        "kept "
                            + ByteSizes.format(kept.bytes())
                            + (kept.isPacked() ? " compressed, " : ", "))
                .orElse("")
            + "dropped "
            + ByteSizes.format(drops.bytes)
            + " between "
            + drops.firstTime
            + " and "
            + drops.lastTime);
    drops.byReason.forEach(
        (why, bytes) -> out.accept("    " + ByteSizes.format(bytes) + ": " + why));
    Optional<StreamDigest> digest = container.digestOf(drops);
    if (digest.isPresent()) {
      digest(container, digest.get());
    } else {
      out.accept("    There is no digest of what was dropped (container.keep-errors).");
    }
  }

  private void digest(ContainerLoss container, StreamDigest digest) {
    if (!digest.kinds.isEmpty()) {
      DigestSummary.Kind flood = digest.kinds.get(0);
      out.accept(String.format(Locale.ROOT, "    %.1f%% of it was lines like:", flood.percent));
      quote(flood.example);
    }
    if (digest.isSampled()) {
      out.accept(
          "    Only "
              + ByteSizes.format(digest.readBytes)
              + " of it was read, so errors may be missing, and counts too low.");
    }
    for (int i = 0; i < digest.errors.size(); i++) {
      error(i + 1, digest.errors.get(i));
    }
    if (digest.moreErrors > 0) {
      out.accept(
          "    "
              + count(digest.moreErrors, "more error")
              + ": see yarn-log-quota cat --container "
              + container.id
              + " "
              + digest.file);
    } else if (digest.errors.isEmpty() && digest.readBytes > 0) {
      out.accept("    No error was found in it.");
    }
  }

  private void error(int number, DigestSummary.Failure error) {
    out.accept(
        "    Error "
            + number
            + (error.count == 1 ? ", once" : ", " + error.count + " times")
            + (error.offset < 0
                ? ""
                : (error.count == 1 ? ", at" : ", first at") + " byte " + error.offset)
            + ":");
    error.lines.stream().limit(MOST_LINES_OF_AN_ERROR).forEach(this::quote);
    if (error.lines.size() > MOST_LINES_OF_AN_ERROR) {
      out.accept(
          "      and "
              + count(error.lines.size() - MOST_LINES_OF_AN_ERROR, "more line")
              + ", which --json has");
    }
  }

  /** The bar keeps a tenant's line from passing for one of the report's own. */
  private void quote(String line) {
    out.accept("      | " + line.replace("\t", "    "));
  }

  private static String count(long number, String thing) {
    return number + " " + thing + (number == 1 ? "" : "s");
  }
}
