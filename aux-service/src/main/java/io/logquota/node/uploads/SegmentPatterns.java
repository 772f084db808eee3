package io.logquota.node.uploads;

import com.google.common.collect.Lists;
import io.logquota.policy.upload.Upload;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/**
 * Makes an application's patterns treat a segment as they treat its stream. Otherwise {@code
 * ^stdout$} would leave most of that output behind, and as an exclusion would upload it. Pure.
 */
final class SegmentPatterns {
  private static final String NUMBER = "(?:\\.part)?\\.\\d{6,}(?:\\.gz)?";
  private static final String OWN_FILES = "log-quota(?:-digest|-backups)?(?:-[2-9])?\\.txt";

  final String include;
  final String exclude;

  /** Throws {@link PatternSyntaxException} for a pattern that cannot be a part of another. */
  SegmentPatterns(Upload asked, Collection<String> streams) {
    List<String> taken = Lists.newArrayList(OWN_FILES);
    List<String> left = new ArrayList<>();
    for (String stream : new TreeSet<>(streams)) {
      (asked.takes(stream) ? taken : left).add(Pattern.quote(stream) + NUMBER);
    }
    String ours = "(?:" + String.join("|", taken) + ")$";
    String theirs = left.isEmpty() ? "" : "^(?:" + String.join("|", left) + ")$|";
    include = asked.include.isEmpty() ? "" : "^" + ours + "|" + asked.include;
    exclude =
        asked.exclude.isEmpty()
            ? ""
            : theirs + "^(?!" + ours + ")(?s:.*?)(?:" + asked.exclude + ")";
    // YARN uploads none of a container's logs under a pattern that it cannot compile.
    Pattern.compile(include);
    Pattern.compile(exclude);
  }
}
