<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:variable name="who" select="'base'"/>
  <xsl:template match="order" priority="9"><base><xsl:value-of select="$who"/></base></xsl:template>
</xsl:stylesheet>
