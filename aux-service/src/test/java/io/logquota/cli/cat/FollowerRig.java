package io.logquota.cli.cat;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.logquota.cli.cluster.NodeManagerClient;
import io.logquota.cli.cluster.StandInNode;
import io.logquota.cli.cluster.WebClient;
import io.logquota.cli.files.Progress;
import io.logquota.cli.files.Scratch;
import io.logquota.cli.files.StreamNames;
import io.logquota.testing.Shell;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.ContainerId;

/** A follower of {@code x.log} on a stand-in node. Its beats take no time. */
final class FollowerRig implements AutoCloseable {
  private static final ContainerId CONTAINER = ContainerId.fromString("container_1_0001_01_000001");

  final Path folder;
  final StandInNode node;
  final List<String> errors = new ArrayList<>();
  boolean hasProblems;

  /** The most space that the follower's own folder has taken between two polls. */
  long mostScratch;

  private final Path root;
  private final ByteArrayOutputStream printed = new ByteArrayOutputStream();

  FollowerRig(Path root) throws IOException {
    this.root = root;
    folder = Files.createDirectories(root.resolve(CONTAINER.toString()));
    node = new StandInNode(root);
  }

  /** Runs a script in the log folder. */
  void sh(String script) {
    try {
      Shell.run(folder, script);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs a script just before the first request that has this text in it. */
  void before(String part, String script) {
    node.hook =
        request -> {
          if (request.contains(part)) {
            node.hook = any -> {};
            sh(script);
          }
        };
  }

  /** Runs each script after a few polls, and then ends the container. */
  String follow(String first, String... later) throws IOException {
    sh(first);
    Deque<String> steps = new ArrayDeque<>(List.of(later));
    int[] beats = {0};
    return run(
        true,
        () -> {
          if (++beats[0] % 8 == 0) {
            if (steps.isEmpty()) {
              node.state = "DONE";
            } else {
              sh(steps.remove());
            }
          }
        });
  }

  String printOnce(String script) throws IOException {
    sh(script);
    return run(false, () -> {});
  }

  String run(boolean follow, Pace steps) throws IOException {
    Path temp = root.resolve("temp");
    StreamNames names = new StreamNames("x.log");
    try (Progress progress = new Progress(line -> {});
        Scratch scratch = new Scratch(Files.createDirectories(temp), progress, errors::add)) {
      Pace pace =
          () -> {
            long space = 0;
            for (File file : temp.toFile().listFiles()[0].listFiles()) {
              space += file.length();
            }
            mostScratch = Math.max(mostScratch, space);
            steps.beat();
          };
      Output out = new Output(new PrintStream(printed), true, progress, errors::add);
      NodeManagerClient client =
          new NodeManagerClient(new WebClient(new Configuration(false), 60_000), node.address());
      NodeFiles files = new NodeFiles(client, CONTAINER, () -> false, names, scratch, out);
      StreamReader reader =
          new StreamReader(new StreamFiles(names, files, new UploadedFiles(), pace), scratch, out);
      if (follow) {
        reader.follow(files);
      } else {
        reader.printOnce();
      }
      reader.end();
      hasProblems = out.hasProblems();
    }
    return printed();
  }

  String printed() {
    return printed.toString(UTF_8);
  }

  @Override
  public void close() {
    node.close();
  }
}
