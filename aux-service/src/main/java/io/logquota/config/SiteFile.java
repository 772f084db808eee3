package io.logquota.config;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.apache.hadoop.conf.Configuration;
import org.xml.sax.SAXException;
import org.xml.sax.helpers.DefaultHandler;

/** Reads a file in the format of Hadoop's {@code *-site.xml}. */
public final class SiteFile {
  private SiteFile() {}

  /**
   * Returns the file's properties, each with {@code name} as its source.
   *
   * @throws SettingException if the file is not whole. Hadoop's own parser would log a stack trace.
   */
  public static Configuration parse(byte[] content, String name) {
    try {
      DocumentBuilderFactory factory = DocumentBuilderFactory.newInstance();
      factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
      DocumentBuilder parser = factory.newDocumentBuilder();
      parser.setErrorHandler(new DefaultHandler());
      String root =
          parser.parse(new ByteArrayInputStream(content)).getDocumentElement().getTagName();
      if (!root.equals("configuration")) {
        throw new SAXException("its outermost element is not <configuration>");
      }
      Configuration parsed = new Configuration(false);
      parsed.addResource(new ByteArrayInputStream(content), name);
      // Hadoop parses on first use, and any failure has to happen within this try.
      parsed.size();
      return parsed;
    } catch (SAXException | IOException | ParserConfigurationException | RuntimeException e) {
      throw new SettingException(
          Setting.printable(name + " is not a whole configuration file: " + e.getMessage()));
    }
  }
}
