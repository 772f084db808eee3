package io.logquota.cli.cat;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import io.logquota.cli.cluster.Archives;
import io.logquota.cli.cluster.Uploads;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Failures;
import io.logquota.cli.files.LogFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** What YARN has uploaded of one stream. The files are in the scratch folder, and never change. */
final class UploadedFiles {
  /** YARN may delete its oldest archive during a read. */
  private static final int TRIES = 2;

  /** Oldest first. */
  final List<Listed> files = new ArrayList<>();

  /** A line for each fault in the last read. */
  List<String> damage = ImmutableList.of();

  private final List<Copy> copies = new ArrayList<>();
  private final Set<String> released = new HashSet<>();
  private Map<String, String> version = ImmutableMap.of();

  /** Takes over one container's copies, oldest first. Those that it has already are closed. */
  void add(List<Copy> uploaded, List<String> faults) throws IOException {
    damage = faults;
    Multiset<LogFile> known = HashMultiset.create(Lists.transform(files, each -> each.file));
    for (Copy copy : uploaded) {
      if (known.remove(copy.file)) {
        copy.close();
      } else {
        copies.add(copy);
        files.add(new Listed(copy.file, true, part -> Optional.of(copy.view(part))));
      }
    }
  }

  /** Adds what a node has uploaded of a container since the last call. */
  void refresh(Archives archives, String node, String container, Predicate<String> wanted) {
    for (int tries = 0; tries < TRIES; tries++) {
      try {
        Map<String, String> now = archives.version(node);
        if (!now.isEmpty() && !now.equals(version)) {
          Uploads uploads =
              archives.read(container, node, wanted.and(name -> !released.contains(name)));
          add(uploads.copies.get(container), uploads.problems);
          version = now;
        }
        return;
      } catch (IOException e) {
        if (Archives.isAbsence(e)) {
          return;
        }
        damage = ImmutableList.of(Failures.describe(e));
      }
    }
  }

  /** Frees the space of files that will not be fetched again. They stay in the listing. */
  void release(Predicate<String> names) throws IOException {
    for (Copy copy : new ArrayList<>(copies)) {
      if (names.test(copy.file.name)) {
        released.add(copy.file.name);
        copies.remove(copy);
        copy.close();
      }
    }
  }
}
