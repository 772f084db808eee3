package io.logquota.log;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;

import io.logquota.cli.CatCommand;
import io.logquota.stream.Rig;
import io.logquota.stream.RigTest;
import io.logquota.testing.Lines;
import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeEach;

/** The base of tests that act out, step by step, a library that numbers its own backups. */
abstract class LibraryRigTest extends RigTest {
  static final String LOG = "app.log";

  /** How a library makes room for a backup. */
  enum Library {
    /** log4j2's default: the newest backup has the highest number. */
    COUNTS_UP,
    /** log4j2 with {@code fileIndex=min}. */
    COUNTS_DOWN,
    /** logback, reload4j and Python, which never list the folder. */
    TRIES_NAMES
  }

  /** Something that happens within a rollover. */
  interface Step {
    void run() throws IOException;
  }

  Library library = Library.COUNTS_UP;
  String suffix = "";
  int most = 5;
  Step betweenSteps = () -> {};
  Rig.LineWriter out;

  @BeforeEach
  void open() throws IOException {
    rig.limits = Rig.limits(16 * MIB, 32 * KIB, 2 * KIB);
    out = rig.append(LOG, 'o');
  }

  private TreeMap<Integer, Path> backups() throws IOException {
    TreeMap<Integer, Path> found = new TreeMap<>();
    String number = library == Library.TRIES_NAMES ? "[1-9]\\d?" : "\\d+";
    for (Path file : rig.files.matching("app\\.log\\." + number + (suffix.isEmpty() ? "" : ".*"))) {
      found.put(Integer.valueOf(file.getFileName().toString().split("\\.")[2]), file);
    }
    return found;
  }

  void rollOver() throws IOException {
    if (library == Library.TRIES_NAMES) {
      out.close(); // log4j2 does so only after it has made room.
    }
    boolean up = library == Library.COUNTS_UP;
    NavigableMap<Integer, Path> oldestFirst = up ? backups() : backups().descendingMap();
    boolean shifts =
        !up
            || oldestFirst.size() >= most
            || (!oldestFirst.isEmpty() && oldestFirst.lastKey() >= most);
    while (oldestFirst.size() >= most) {
      Files.delete(oldestFirst.pollFirstEntry().getValue());
      betweenSteps.run();
    }
    for (Map.Entry<Integer, Path> backup :
        shifts ? oldestFirst.entrySet() : Set.<Map.Entry<Integer, Path>>of()) {
      String name =
          LOG
              + "."
              + (backup.getKey() + (up ? -1 : 1))
              + (backup.getValue().toString().endsWith(".gz") ? ".gz" : "");
      Files.move(backup.getValue(), rig.file(name), StandardCopyOption.REPLACE_EXISTING);
      betweenSteps.run();
    }
    String backup =
        LOG + "." + (up && !oldestFirst.isEmpty() ? Math.min(most, oldestFirst.lastKey() + 1) : 1);
    betweenSteps.run();
    out.close();
    Files.move(rig.file(LOG), rig.file(backup), StandardCopyOption.REPLACE_EXISTING);
    long lines = out.lines;
    out = rig.append(LOG, 'o');
    out.lines = lines;
    if (!suffix.isEmpty()) {
      Shell.run(rig.folder(0), "gzip -f " + backup);
    }
  }

  List<Lines.Range> cat() throws IOException {
    return Lines.ranges('o', List.of(CatCommand.print(rig.folder(0), LOG, root.resolve("cat"))));
  }
}
