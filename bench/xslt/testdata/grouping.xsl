<!-- Keys, sorting and number formats. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:o="urn:example:orders" exclude-result-prefixes="o">
  <xsl:output omit-xml-declaration="yes"/>
  <xsl:key name="bySymbol" match="o:item" use="o:symbol"/>
  <xsl:template match="/">
    <positions>
      <xsl:for-each select="//o:item[generate-id() = generate-id(key('bySymbol', o:symbol)[1])]">
        <xsl:sort select="o:symbol"/>
        <position symbol="{o:symbol}">
          <xsl:value-of select="format-number(sum(key('bySymbol', o:symbol)/o:price), '#,##0.00')"/>
        </position>
      </xsl:for-each>
    </positions>
  </xsl:template>
</xsl:stylesheet>
