package io.logquota.yarn;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;

/** YARN's aux-services manifest, which has no service at first. */
public final class Manifest {
  private final Path file;
  private int version;

  /** Changes the settings so that a NodeManager follows it. */
  public Manifest(Path root, Configuration settings) throws IOException {
    file =
        Files.writeString(
            Files.createDirectory(root.resolve("manifest")).resolve("manifest.json"),
            "{\"services\": []}");
    settings.setBoolean(YarnConfiguration.NM_AUX_SERVICES_MANIFEST_ENABLED, true);
    // YARN refuses a manifest below a folder that all may write, as the temp folder is.
    settings.set("fs.viewfs.mounttable.test.link./root", file.getParent().toUri().toString());
    settings.set(YarnConfiguration.NM_AUX_SERVICES_MANIFEST, "viewfs://test/root/manifest.json");
    settings.setInt(YarnConfiguration.NM_AUX_SERVICES_MANIFEST_RELOAD_MS, 200);
  }

  /** Makes the NodeManager load the sample anew, with settings such as {@code "mode=observe"}. */
  public void publish(String... quotaSettings) throws IOException {
    ObjectMapper json = new ObjectMapper();
    JsonNode sample = json.readTree(Path.of("../conf-samples/manifest/aux-services.json").toFile());
    ((ObjectNode) sample.at("/services/0")).put("version", Integer.toString(++version));
    for (String setting : quotaSettings) {
      String[] keyAndValue = setting.split("=", 2);
      ((ObjectNode) sample.at("/services/0/configuration/properties"))
          .put(Cluster.PREFIX + keyAndValue[0], keyAndValue[1]);
    }
    Path next = Files.writeString(file.resolveSibling("next.json"), sample.toString());
    // YARN reloads only a file that is newer, by a clock of whole seconds on some systems.
    Files.setLastModifiedTime(next, FileTime.from(Instant.now().plusSeconds(2L * version)));
    Files.move(next, file, StandardCopyOption.REPLACE_EXISTING);
  }
}
