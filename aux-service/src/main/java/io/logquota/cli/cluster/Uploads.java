package io.logquota.cli.cluster;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import io.logquota.cli.files.Copy;
import java.util.ArrayList;
import java.util.List;

/** What was read from aggregated logs. */
public final class Uploads {
  /** By container, oldest first. Rolling aggregation may have uploaded a name many times. */
  public final ListMultimap<String, Copy> copies = ArrayListMultimap.create();

  /** A line for each damaged file or archive. */
  public final List<String> problems = new ArrayList<>();
}
