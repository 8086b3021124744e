<!-- One vocabulary to another, field by field: the usual work of an ESB. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:o="urn:example:orders" exclude-result-prefixes="o">
  <xsl:output omit-xml-declaration="yes"/>
  <xsl:template match="o:order">
    <invoice lines="{count(o:item)}">
      <xsl:for-each select="o:item">
        <line id="{@id}">
          <product><xsl:value-of select="concat(o:symbol, '-', position())"/></product>
          <total><xsl:value-of select="o:price * o:quantity"/></total>
          <xsl:if test="o:quantity > 50"><bulk/></xsl:if>
          <remark><xsl:value-of select="normalize-space(o:note)"/></remark>
        </line>
      </xsl:for-each>
    </invoice>
  </xsl:template>
</xsl:stylesheet>
