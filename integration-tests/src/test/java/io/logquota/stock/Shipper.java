package io.logquota.stock;

import io.logquota.testing.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

/** A real log shipper that follows one file, and writes each line to another. */
enum Shipper {
  TAIL("usr/bin/tail") {
    @Override
    ProcessBuilder command(Path program, Path file, Path work) {
      return new ProcessBuilder(program.toString(), "-n+1", "-F", file.toString())
          .redirectOutput(work.resolve(OUTPUT).toFile());
    }
  },
  RSYSLOG("usr/sbin/rsyslogd") {
    @Override
    ProcessBuilder command(Path program, Path file, Path work) throws IOException {
      String settings =
          """
          global(workDirectory="%s")
          module(load="imfile")
          template(name="line" type="string" string="%%msg%%\\n")
          input(type="imfile" file="%s" tag="yarn")
          action(type="omfile" file="%s" template="line")
          """
              .formatted(work, file, work.resolve(OUTPUT));
      return new ProcessBuilder(
          program.toString(),
          "-n",
          "-iNONE",
          "-f" + Files.writeString(work.resolve("conf"), settings),
          "-M" + folderOf(program, "imfile.so"));
    }
  },
  SYSLOG_NG("usr/sbin/syslog-ng") {
    @Override
    ProcessBuilder command(Path program, Path file, Path work) throws IOException {
      String settings =
          """
          @version: 3.38
          options { use-dns(no); dns-cache(no); keep-hostname(yes); };
          log {
            source { wildcard-file(base-dir("%s") filename-pattern("%s") flags(no-parse)); };
            destination { file("%s" template("$MSG\\n")); };
            flags(flow-control);
          };
          """
              .formatted(file.getParent(), file.getFileName(), work.resolve(OUTPUT));
      return new ProcessBuilder(
          program.toString(),
          "--foreground",
          "--stderr",
          "--no-caps",
          "--cfgfile=" + Files.writeString(work.resolve("conf"), settings),
          "--persist-file=" + work.resolve("persist"),
          "--pidfile=" + work.resolve("pid"),
          "--control=" + work.resolve("control"),
          "--module-path=" + folderOf(program, "libaffile.so"));
    }
  };

  static final String OUTPUT = "shipped";

  /** Debian's packages of the two daemons conflict, so they may be unpacked into this folder. */
  private static final Path UNPACKED = Path.of(System.getProperty("shippers", "/"));

  private final String path;

  Shipper(String path) {
    this.path = path;
  }

  abstract ProcessBuilder command(Path program, Path file, Path work) throws IOException;

  Optional<Path> program() {
    return Stream.of(UNPACKED, Path.of("/"))
        .map(root -> root.resolve(path))
        .filter(Files::isExecutable)
        .findFirst();
  }

  Process start(Path file, Path work) throws IOException {
    Path program = program().orElseThrow();
    ProcessBuilder builder =
        command(program, file, work).redirectError(work.resolve("errors").toFile());
    String libraries =
        Shell.run(
            rootOf(program),
            "ls -d $PWD/{usr/,}lib/{.,*-linux-gnu,syslog-ng} 2>/dev/null | tr '\\n' :");
    builder.environment().put("LD_LIBRARY_PATH", libraries.replaceAll(":$", ""));
    return builder.start();
  }

  private static Path rootOf(Path program) {
    return program.getParent().getParent().getParent();
  }

  private static String folderOf(Path program, String module) throws IOException {
    return Shell.run(
            rootOf(program),
            "dirname $(find $PWD/usr/lib -maxdepth 3 -name "
                + module
                + " -print -quit 2>/dev/null)")
        .strip();
  }
}
